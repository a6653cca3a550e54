//! The least total excess over the orders of a block. It equals this recursion, over sets of members:
//!
//! ```text
//! least(∅) = 0        least(S) = min over k in S of least(S − k) + excess(k, as the last of S)
//! ```
//!
//! That is a shortest path from the whole block to the empty set, and Dijkstra's method finds it. Most members
//! would have a large excess if they went last, so it reaches few of the sets: often under a million of the 2⁴⁸ in
//! a block of 48. No excess is negative, so if a search is stopped early, the distance that it has reached is still
//! a lower bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use coswitch_fabric::machine::vectorised;
use coswitch_fabric::sets::ones;
use hashbrown::HashMap;

use crate::Control;

/// Members of a block, as bits.
pub(in crate::scheduling::lp) type Set = u64;
/// Rows are summed this many at a time. A set is split into *digits* of [`DIGIT`] members, and a table has the sum
/// for each value of each digit.
const LANES: usize = 16;
const DIGIT: usize = 4;

/// A member's excess by one row: `constant`, plus `members[j]` for each member that goes before it.
pub(in crate::scheduling::lp) struct Excess {
    pub(in crate::scheduling::lp) constant: f64,
    pub(in crate::scheduling::lp) members: Vec<f64>,
    /// It holds only if the member, or one before it, cannot complete before this time.
    pub(in crate::scheduling::lp) from: f64,
}

pub(in crate::scheduling::lp) struct Found {
    /// At most the total of every order.
    pub(in crate::scheduling::lp) lower: f64,
    /// Whether the search came to its end, so that `order` is the best.
    pub(in crate::scheduling::lp) finished: bool,
    /// The members from first to last.
    pub(in crate::scheduling::lp) order: Vec<usize>,
    /// How many sets the search reached.
    pub(in crate::scheduling::lp) sets: usize,
}

/// Searches until it has reached `budget` sets. Each member has some excesses, and an earliest completion.
pub(super) fn shortest(
    excesses: &[Vec<Excess>],
    earliest: &[f64],
    budget: usize,
    control: &Control,
) -> Found {
    let search = Search { sums: excesses.iter().map(|excesses| Sums::new(excesses)).collect(), earliest };
    vectorised(
        #[inline(always)]
        || search.run(budget, control),
    )
}

struct Search<'a> {
    sums: Vec<Sums>,
    earliest: &'a [f64],
}

impl Search<'_> {
    fn earliest(&self, set: Set) -> f64 {
        ones(set).map(|member| self.earliest[member]).fold(0.0, f64::max)
    }

    fn total(&self, order: &[usize]) -> f64 {
        let mut set = 0;
        let excess = |&member: &usize| {
            set |= 1 << member;
            self.sums[member].most_under(f64::INFINITY, set, self.earliest(set)).unwrap_or(f64::INFINITY)
        };
        order.iter().map(excess).sum()
    }

    #[inline(always)]
    fn run(&self, budget: usize, control: &Control) -> Found {
        let whole = Set::MAX >> (Set::BITS as usize - self.sums.len());
        let given: Vec<usize> = ones(whole).collect();
        let ceiling = self.total(&given);
        // For each set reached: the least excess of the members that follow it, and the first of those.
        let mut reached: HashMap<Set, (f64, usize)> = HashMap::from([(whole, (0.0, 0))]);
        // As integers, the bits of positive floats compare as the floats do. Smaller sets win ties.
        let mut frontier = BinaryHeap::from([Reverse((0_u64, whole))]);
        while let Some(Reverse((distance, set))) = frontier.pop() {
            let distance = f64::from_bits(distance);
            if reached[&set].0 < distance {
                continue;
            }
            if set == 0 || reached.len() > budget || control.is_stopped() {
                let (mut order, mut known): (Vec<usize>, Set) = (ones(set).collect(), set);
                while known != whole {
                    order.push(reached[&known].1);
                    known |= 1 << reached[&known].1;
                }
                let order = if self.total(&order) < ceiling { order } else { given };
                return Found { lower: distance, finished: set == 0, order, sets: reached.len() };
            }
            let earliest = self.earliest(set);
            for last in ones(set) {
                let Some(excess) = self.sums[last].most_under(ceiling - distance, set, earliest) else {
                    continue;
                };
                let (rest, far) = (set ^ 1 << last, distance + excess);
                if reached.get(&rest).is_none_or(|known| far < known.0) {
                    reached.insert(rest, (far, last));
                    frontier.push(Reverse((far.to_bits(), rest)));
                }
            }
        }
        Found { lower: ceiling, finished: true, order: given, sets: reached.len() }
    }
}

/// One member's excesses, [`LANES`] to a chunk. A chunk has their `from`s, their constants, and then
/// for each digit of a set what each subset of its members adds.
struct Sums {
    stride: usize,
    chunks: Vec<[f64; LANES]>,
}

impl Sums {
    fn new(excesses: &[Excess]) -> Sums {
        let (count, mut chunks) = (excesses[0].members.len(), Vec::new());
        for rows in excesses.chunks(LANES) {
            let rows: [&Excess; LANES] = std::array::from_fn(|lane| &rows[lane % rows.len()]);
            chunks.extend([rows.map(|row| row.from), rows.map(|row| row.constant)]);
            for first in (0..count).step_by(DIGIT) {
                let none = chunks.len();
                chunks.push([0.0; LANES]);
                for subset in 1_usize..1 << DIGIT {
                    let (fewer, member) =
                        (chunks[none + (subset & (subset - 1))], first + subset.trailing_zeros() as usize);
                    chunks.push(std::array::from_fn(|lane| {
                        fewer[lane] + rows[lane].members.get(member).unwrap_or(&0.0)
                    }));
                }
            }
        }
        Sums { stride: 2 + (count.div_ceil(DIGIT) << DIGIT), chunks }
    }

    /// The member's excess as the last of `set`, or `None` if that is `room` or more. `earliest` is the time before
    /// which `set` cannot all complete.
    #[inline(always)]
    fn most_under(&self, room: f64, set: Set, earliest: f64) -> Option<f64> {
        let mut most = [0.0; LANES];
        for chunk in self.chunks.chunks_exact(self.stride) {
            let (froms, mut sums) = (&chunk[0], chunk[1]);
            for digit in 0..=set.ilog2() as usize / DIGIT {
                let added = &chunk[2 + (digit << DIGIT) + (set >> (digit * DIGIT)) as usize % (1 << DIGIT)];
                for lane in 0..LANES {
                    sums[lane] += added[lane];
                }
            }
            let mut over = false;
            for lane in 0..LANES {
                let counts = (froms[lane] <= earliest) & (sums[lane] > most[lane]);
                most[lane] = if counts { sums[lane] } else { most[lane] };
                over |= most[lane] >= room;
            }
            if over {
                return None;
            }
        }
        Some(f64::from_bits(most.iter().map(|most| most.to_bits()).fold(0, u64::max)))
    }
}
