//! The levels and the loads of the ports in a *window* of consecutive epochs.
//!
//! **It equals** adding up every port's rates in every epoch. Two shortcuts avoid most of that. A port is *roomy* if
//! it would be within its capacity with each of its lanes at that lane's highest rate in the window, and then its load
//! is not added up. And where one port of a pair has the lower level throughout, the pair's service is that port's.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::course::{Course, Place, SEGMENT};
use super::limits::{Limits, check_links};
use crate::Racks;
use crate::fluid::fault::Fault;
use crate::fluid::{Epoch, lesser};
use crate::vector::{Eight, VectorUnit, WIDTH};

/// What is known of a port once the window is open.
#[derive(Clone, Copy, Default)]
struct Port {
    /// Its lowest and its highest level.
    low: f64,
    high: f64,
    /// No load of its is above this.
    load_limit: f64,
    is_roomy: bool,
    /// Whether its level may be the lower of some pair's.
    may_be_lower: bool,
    /// The lanes of the pairs in which it has the lower level throughout.
    held: u32,
    /// Where its series begin, if it is listed.
    series: usize,
}

pub(super) struct Window {
    ports: Vec<Port>,
    /// By port: the lowest level, the highest, and the sum of level × length.
    summaries: [Vec<f64>; 3],
    /// The ports that have a series of levels and one of loads. They are all but the roomy ones that are never the lower.
    listed: Vec<usize>,
    levels: Vec<Eight>,
    loads: Vec<Eight>,
    /// The epochs in a segment, and so the vectors in a series. Places past the last epoch hold 0.
    vectors: usize,
    /// The series of the epochs' lengths and of their ends.
    lengths: [Eight; SEGMENT],
    ends: [Eight; SEGMENT],
}

impl Window {
    pub(super) fn new(ports: usize) -> Window {
        Window {
            ports: vec![Port::default(); ports],
            summaries: [(); 3].map(|()| vec![0.0; ports]),
            listed: Vec::new(),
            levels: Vec::new(),
            loads: Vec::new(),
            vectors: 1,
            lengths: [Eight::default(); SEGMENT],
            ends: [Eight::default(); SEGMENT],
        }
    }

    #[inline(always)]
    pub(super) fn place(&self, epoch: usize) -> Place {
        let (epoch, vectors) = (epoch as u32, self.vectors as u32);
        Place { vector: (epoch % vectors) as usize, segment: (epoch / vectors) as usize }
    }

    /// Begins a window of `epochs`. `levels` has every port's level, for one epoch after another. `pairs` are the ports
    /// of each pair that has lanes, with how many.
    #[inline(always)]
    pub(super) fn open(
        &mut self,
        (limits, racks): (&Limits, Option<&Racks>),
        (epochs, levels): (&[Epoch], &[f64]),
        pairs: impl Iterator<Item = ([usize; 2], u32)>,
    ) -> Result<(), Fault> {
        self.summarise(epochs, levels);
        let [lows, highs, totals] = &self.summaries;
        for (at, port) in self.ports.iter_mut().enumerate() {
            // A level that is NaN makes the total NaN.
            if !(lows[at] >= 0.0 && totals[at] >= 0.0) {
                return Err(limits.fault(at % limits.ports(), epochs[0].start, f64::NAN));
            }
            *port = Port { low: lows[at], high: highs[at], ..Port::default() };
        }
        for ([input, output], lanes) in pairs {
            let most = f64::from(lanes) * lesser(self.ports[input].high, self.ports[output].high);
            let [first, second] = self.lower([input, output]);
            self.ports[input].load_limit += most;
            self.ports[output].load_limit += most;
            (self.ports[first].may_be_lower, self.ports[second].may_be_lower) = (true, true);
        }
        self.vectors = epochs.len().div_ceil(WIDTH);
        self.listed.clear();
        for (at, port) in self.ports.iter_mut().enumerate() {
            // The load of a link is the sum of its ports' loads, so in racks those are all needed.
            port.is_roomy = racks.is_none() && port.load_limit <= limits.most(at);
            port.series = self.listed.len() * self.vectors;
            self.listed.extend((port.may_be_lower || !port.is_roomy).then_some(at));
        }
        self.lay_out(epochs, levels);
        Ok(())
    }

    #[inline(always)]
    fn summarise(&mut self, epochs: &[Epoch], levels: &[f64]) {
        let [lows, highs, totals] = &mut self.summaries;
        lows.fill(f64::INFINITY);
        highs.fill(0.0);
        totals.fill(0.0);
        for (epoch, levels) in epochs.iter().zip(levels.chunks_exact(self.ports.len())) {
            for (((low, high), total), &level) in
                lows.iter_mut().zip(&mut *highs).zip(&mut *totals).zip(levels)
            {
                (*low, *high) = (lesser(*low, level), if *high > level { *high } else { level });
                *total += level * epoch.length;
            }
        }
    }

    /// Makes the series of the listed ports, with no loads.
    #[inline(always)]
    fn lay_out(&mut self, epochs: &[Epoch], levels: &[f64]) {
        let (ports, vectors) = (self.ports.len(), self.vectors);
        self.levels.resize(self.listed.len() * vectors, Eight::default());
        self.loads.clear();
        self.loads.resize(self.listed.len() * vectors, Eight::default());
        for vector in 0..vectors {
            let epoch = |segment: usize| epochs.get(segment * vectors + vector);
            self.lengths[vector] = Eight::from_fn(|segment| epoch(segment).map_or(0.0, |epoch| epoch.length));
            self.ends[vector] = Eight::from_fn(|segment| epoch(segment).map_or(0.0, Epoch::end));
            let exists = Eight::from_fn(|segment| f64::from(u8::from(epoch(segment).is_some())));
            let rows: [&[f64]; WIDTH] = std::array::from_fn(|segment| {
                &levels[(segment * vectors + vector).min(epochs.len() - 1) * ports..][..ports]
            });
            for (&port, series) in self.listed.iter().zip(self.levels.chunks_exact_mut(vectors)) {
                series[vector] = Eight::from_fn(|segment| rows[segment][port] * exists[segment]);
            }
        }
    }

    /// The ports of a pair whose levels may be the lower. If only one's may, that port is given twice.
    #[inline(always)]
    fn lower(&self, [input, output]: [usize; 2]) -> [usize; 2] {
        let (near, far) = (&self.ports[input], &self.ports[output]);
        let first = select_unpredictable(far.high <= near.low, output, input);
        [first, select_unpredictable(near.high <= far.low, first, output)]
    }

    #[inline(always)]
    fn series(&self, port: usize) -> Range<usize> {
        self.ports[port].series..self.ports[port].series + self.vectors
    }

    /// Adds the rates of so many `lanes` between two ports to the loads of both, and returns what each lane is served.
    #[inline(always)]
    pub(super) fn serve(&mut self, unit: impl VectorUnit, ports: [usize; 2], lanes: u32) -> f64 {
        let [first, second] = self.lower(ports);
        let [near, far] = [self.series(first), self.series(second)];
        if first == second {
            let peer = ports[0] + ports[1] - first;
            self.ports[first].held += lanes;
            if !self.ports[peer].is_roomy {
                let series = self.series(peer);
                for (levels, loads) in self.levels[near].iter().zip(&mut self.loads[series]) {
                    (unit.load(&levels.0) * f64::from(lanes)).add_to(loads);
                }
            }
            return self.summaries[2][first];
        }
        let mut served = unit.splat(0.0);
        for ((near, far), lengths) in near.zip(far).zip(&self.lengths) {
            let rates = unit.load(&self.levels[near].0).lesser(unit.load(&self.levels[far].0));
            served = served + rates * unit.load(&lengths.0);
            (rates * f64::from(lanes)).add_to(&mut self.loads[near]);
            (rates * f64::from(lanes)).add_to(&mut self.loads[far]);
        }
        served.sum()
    }

    /// Makes `course` that of the lanes between two ports, which begin the window with `service`. It returns their
    /// service at the end.
    #[inline(always)]
    pub(super) fn follow(
        &self,
        unit: impl VectorUnit,
        ports: [usize; 2],
        service: f64,
        course: &mut Course,
    ) -> f64 {
        let [first, second] = self.lower(ports);
        course.follow(
            unit,
            [&self.levels[self.series(first)], &self.levels[self.series(second)]],
            &self.lengths,
            service,
        )
    }

    /// Takes one of the lanes that follow `course` out of the loads of the epochs after `last`.
    #[inline(always)]
    pub(super) fn stop(&mut self, unit: impl VectorUnit, ports: [usize; 2], course: &Course, last: Place) {
        for port in ports.into_iter().filter(|&port| !self.ports[port].is_roomy) {
            let series = self.ports[port].series;
            for (vector, (loads, rates)) in
                self.loads[series..][..self.vectors].iter_mut().zip(&course.rates).enumerate()
            {
                let first_idle = last.segment + usize::from(vector <= last.vector);
                (unit.load(&rates.0).only((0xff_u32 << first_idle) as u8) * -1.0).add_to(loads);
            }
        }
    }

    #[inline(always)]
    pub(super) fn end(&self, epoch: Place) -> f64 {
        self.ends[epoch.vector % SEGMENT][epoch.segment]
    }

    /// Checks the load of every port and link in every epoch. In racks each port has two levels, and so two loads.
    #[inline(always)]
    pub(super) fn check(
        &mut self,
        unit: impl VectorUnit,
        (limits, racks): (&Limits, Option<&Racks>),
        epochs: &[Epoch],
    ) -> Result<(), Fault> {
        for &port in &self.listed {
            for at in self.series(port) {
                (unit.load(&self.levels[at].0) * f64::from(self.ports[port].held))
                    .add_to(&mut self.loads[at]);
            }
        }
        if let Some(racks) = racks {
            self.check_racks(unit, racks, epochs)?;
        }
        for &listed in self.listed.iter().filter(|&&port| !self.ports[port].is_roomy) {
            let port = listed % limits.ports();
            let most = unit.splat(limits.most(port).next_up());
            for (vector, loads) in self.loads[self.series(listed)].iter().enumerate() {
                let sound = unit.load(&loads.0).below(most);
                if sound != u8::MAX {
                    let segment = sound.trailing_ones() as usize;
                    let epoch = (segment * self.vectors + vector).min(epochs.len() - 1);
                    return Err(limits.fault(port, epochs[epoch].start, loads[segment]));
                }
            }
        }
        Ok(())
    }

    /// Checks the links, and adds the loads of the lanes that leave their racks to those of the same ports' other lanes.
    #[inline(always)]
    fn check_racks(&mut self, unit: impl VectorUnit, racks: &Racks, epochs: &[Epoch]) -> Result<(), Fault> {
        let (inputs, vectors) = (racks.ports(), self.vectors);
        let (staying, leaving) = self.loads.split_at_mut(2 * inputs * vectors);
        let mut links = vec![Eight::default(); racks.capacities().len() * vectors];
        for (at, (staying, leaving)) in staying.iter_mut().zip(leaving).enumerate() {
            let port = at / vectors;
            let link = port / inputs * racks.count() + racks.of(port % inputs);
            unit.load(&leaving.0).add_to(&mut links[link * vectors + at % vectors]);
            unit.load(&leaving.0).add_to(staying);
        }
        let mut loads = Vec::new();
        epochs.iter().enumerate().try_for_each(|(at, epoch)| {
            let Place { vector, segment } = self.place(at);
            loads.clear();
            loads.extend(links.chunks(vectors).map(|series| series[vector][segment]));
            check_links(racks, epoch.start, &loads)
        })
    }
}
