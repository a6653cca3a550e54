//! The classic traffic of switch studies: single packets, at most one at an input in a slot, drawn as
//! time goes. `generate bernoulli` stores them, and `steady` does not.

mod matrix;

use std::fmt;
use std::path::Path;

use coswitch_fabric::machine::vectorised;
use coswitch_fabric::sets::word_of;
use coswitch_fabric::{Input, Output};
pub use matrix::RateMatrix;

use super::options::keywords;
use super::random::{Purpose, Random, below, chance, threshold};
use crate::text::unknown;
use crate::{Control, Error, Result};

keywords! {
    /// Where packets go, in [`Kind::Bernoulli`](crate::workload::Kind::Bernoulli) and in [`steady`](crate::steady) state.
    #[derive(Default)]
    Pattern {
        /// To every output alike.
        #[default]
        Uniform = "uniform",
        /// From input i, two thirds to output i and a third to the next.
        Diagonal = "diagonal",
        /// To output 0 twice as often as to each of the others.
        Hotspot = "hotspot",
        /// From input i, half to output i and the rest evenly.
        QuasiDiagonal = "quasi-diagonal",
        /// From input i, to output i + k in proportion to 2⁻ᵏ.
        LogDiagonal = "log-diagonal",
    }
}

/// Where packets go.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Traffic {
    /// Every input has the load.
    Pattern(Pattern),
    /// These rates, scaled so that the busiest port has the load.
    Matrix(RateMatrix),
}

impl Default for Traffic {
    fn default() -> Traffic {
        Traffic::Pattern(Pattern::Uniform)
    }
}

impl Traffic {
    /// The pattern called `name`, or else the matrix in the file of that name.
    pub fn find(name: &Path, control: &Control) -> Result<Traffic> {
        let word = name.to_string_lossy();
        if let Ok(pattern) = word.trim().parse() {
            Ok(Traffic::Pattern(pattern))
        } else if word == "-" || word.contains(['/', '\\', '.']) || name.exists() {
            RateMatrix::read(name, control).map(Traffic::Matrix)
        } else {
            let cause = unknown("pattern", &word, Pattern::WORDS);
            Err(Error::Invalid(format!("{cause} (a matrix of rates is given as a file)")))
        }
    }

    /// Whether at `load` some output that several inputs send to is offered a packet a slot or more.
    /// Its queue then grows without bound, however slowly.
    pub(crate) fn saturates(&self, ports: usize, load: f64) -> bool {
        let busiest = match self {
            _ if ports == 1 => 0.0,
            Traffic::Pattern(Pattern::Hotspot) => 2.0 * ports as f64 / (ports + 1) as f64,
            Traffic::Pattern(_) => 1.0,
            Traffic::Matrix(matrix) => matrix.busiest_shared_output(),
        };
        load * busiest >= 1.0 - 1e-9
    }
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Traffic::Pattern(pattern) => pattern.fmt(f),
            Traffic::Matrix(matrix) => f.pad(matrix.name()),
        }
    }
}

/// Draws the packets that arrive, one slot after another. Each random choice uses the next 64-bit word of one stream.
pub(crate) struct Offers {
    traffic: Traffic,
    /// For each input, the [`threshold`] of the chance that it gets a packet, or begins a burst.
    begins: Vec<u64>,
    /// The threshold of the chance that a burst ends after a packet. `going` has the output of each input's
    /// current burst.
    ends: Option<u64>,
    going: Vec<Option<Output>>,
    random: Random,
    /// Random words that were drawn in advance. The first `used` of them have been consumed.
    words: Vec<[u8; 8]>,
    used: usize,
    packets: Vec<(Input, Output)>,
}

/// The words that are examined together: 64 that may each bring a packet, and one more for the last one's output.
const BLOCK: usize = 65;

impl Offers {
    /// At a `load` of at most 1, in bursts whose mean length is `burst` if that is given.
    pub(crate) fn new(
        traffic: &Traffic,
        ports: usize,
        (load, burst): (f64, Option<f64>),
        seed: u64,
    ) -> Offers {
        let begins = |input: usize| {
            let load = if let Traffic::Matrix(matrix) = traffic { load * matrix.share(input) } else { load };
            threshold(burst.map_or(load, |burst| load / (load + burst * (1.0 - load))))
        };
        let words = vec![[0; 8]; 1024 + 6 * ports];
        Offers {
            traffic: traffic.clone(),
            begins: (0..ports).map(begins).collect(),
            ends: burst.map(|burst| threshold(burst.recip())),
            going: vec![None; ports],
            random: Random::new(seed, Purpose::Flows),
            used: words.len(),
            words,
            packets: vec![Default::default(); ports],
        }
    }

    /// The next slot's packets, by input.
    pub(crate) fn next(&mut self) -> &[(Input, Output)] {
        let ports = self.begins.len();
        if self.words.len() - self.used < 3 * ports + BLOCK {
            self.words.copy_within(self.used.., 0);
            let kept = self.words.len() - std::mem::take(&mut self.used);
            self.random.fill(&mut self.words[kept..]);
        }
        let wrap = |output: usize| output.min(output.wrapping_sub(ports));
        let count = match self.traffic.clone() {
            Traffic::Pattern(Pattern::Uniform) => self.draw(|_, word| below(word, ports)),
            Traffic::Pattern(Pattern::Hotspot) => self.draw(|_, word| wrap(below(word, ports + 1))),
            Traffic::Pattern(Pattern::Diagonal) => {
                self.draw(|src, word| wrap(src + usize::from(below(word, 3) == 0)))
            }
            Traffic::Pattern(Pattern::QuasiDiagonal) => self
                .draw(|src, word| wrap(src + below(word, 2 * (ports - 1)).saturating_sub(ports.max(2) - 2))),
            // Each further offset is half as likely as the one before. That stays true when offsets wrap
            // around the ports.
            Traffic::Pattern(Pattern::LogDiagonal) => {
                self.draw(|src, word| (src + word.leading_zeros() as usize) % ports)
            }
            Traffic::Matrix(matrix) => self.draw(|src, word| matrix.output(src, word)),
        };
        &self.packets[..count]
    }

    /// Draws one slot's packets, and returns how many there are. `output` maps an input and a random word to
    /// a destination.
    #[inline(always)]
    fn draw(&mut self, output: impl Fn(usize, u64) -> usize) -> usize {
        if self.ends.is_none() && matches!(self.traffic, Traffic::Pattern(_)) {
            return vectorised(
                #[inline(always)]
                || self.draw_alike(output),
            );
        }
        let (mut count, mut word) = (0, || (u64::from_le_bytes(self.words[self.used]), self.used += 1).0);
        for (src, (burst, &begins)) in self.going.iter_mut().zip(&self.begins).enumerate() {
            let begun = burst.or_else(|| chance(word(), begins).then(|| Output(output(src, word()) as u16)));
            let Some(dst) = begun else { continue };
            (self.packets[count], count) = ((Input(src as u16), dst), count + 1);
            *burst = begun.filter(|_| self.ends.is_some_and(|ends| !chance(word(), ends)));
        }
        count
    }

    /// A faster way to draw the same packets, if there are no bursts and all inputs have the same load. It
    /// tests 64 words at once for whether they would bring a packet. The word after each one that does
    /// chooses the output.
    #[inline(always)]
    fn draw_alike(&mut self, output: impl Fn(usize, u64) -> usize) -> usize {
        let (ports, begins, packets) = (self.begins.len(), self.begins[0], &mut self.packets[..]);
        let (mut src, mut count) = (0, 0);
        while src < ports {
            let block = &self.words[self.used..][..BLOCK];
            let mut comes = word_of(block[..64].iter().map(|&word| chance(u64::from_le_bytes(word), begins)));
            let mut at = 0;
            while let hit @ ..64 = comes.trailing_zeros() as usize
                && src + hit - at < ports
            {
                src += hit - at;
                packets[count] =
                    (Input(src as u16), Output(output(src, u64::from_le_bytes(block[hit + 1])) as u16));
                (src, count, at, comes) = (src + 1, count + 1, hit + 2, comes & !3 << hit);
            }
            let idle = 64_usize.saturating_sub(at).min(ports - src);
            (src, self.used) = (src + idle, self.used + at + idle);
        }
        count
    }
}
