//! Shuffles with the mix of the Facebook trace: most coflows are small, and a few carry nearly all packets.
//!
//! The classes are those of Chowdhury, Zhong and Stoica, *Efficient Coflow Scheduling with Varys*.
//! A coflow is short if its longest flow is under 5 packets, and narrow if it has at most 50 flows.
//! The tails are cut off, so that flows and packets grow in step with the number of coflows.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::setting::{Setting, count_flows};
use crate::workload::random::{Purpose, Random};
use crate::{Result, memory};

const MAX_NARROW_FLOWS: usize = 50;
const MIN_LONG_PACKETS: usize = 5;
/// The fewest and the most mappers of a wide coflow, and likewise reducers. 8 × 8 flows are more than a narrow one has.
const WIDE_SIDE: (usize, usize) = (8, 150);
/// The most packets that one coflow puts on one port.
const MAX_BOTTLENECK: usize = 8192;

struct Class {
    /// The share of this class and those before it among the Facebook trace's coflows, in percent.
    up_to: usize,
    is_long: bool,
    is_wide: bool,
}

const CLASSES: [Class; 4] = [
    Class { up_to: 59, is_long: false, is_wide: false },
    Class { up_to: 76, is_long: true, is_wide: false },
    Class { up_to: 87, is_long: false, is_wide: true },
    Class { up_to: 100, is_long: true, is_wide: true },
];

struct Shape {
    mappers: usize,
    reducers: usize,
    /// The packets of the longest flow.
    length: usize,
}

impl Class {
    /// The shape at three quantiles, each from [0, 1).
    fn shape(&self, [first, second, third]: [f64; 3], ports: usize) -> Shape {
        let (mappers, reducers) = if self.is_wide {
            let side = |quantile| log_uniform(quantile, WIDE_SIDE.0.min(ports), WIDE_SIDE.1.min(ports));
            (side(first), side(second))
        } else {
            // Narrow coflows mostly gather at one reducer; the rest spread from one mapper.
            let fan = log_uniform(first, 1, MAX_NARROW_FLOWS.min(ports));
            if second < 0.75 { (fan, 1) } else { (1, fan) }
        };
        let length = if self.is_long {
            log_uniform(third, MIN_LONG_PACKETS, MAX_BOTTLENECK / mappers.max(reducers))
        } else {
            log_uniform(third, 1, MIN_LONG_PACKETS - 1)
        };
        Shape { mappers, reducers, length }
    }
}

/// The number of `low..=high` at `quantile`, where each doubling is as likely as the next.
fn log_uniform(quantile: f64, low: usize, high: usize) -> usize {
    ((low as f64 * libm::pow((high + 1) as f64 / low as f64, quantile)) as usize).clamp(low, high)
}

/// Coflows that arrive at the offered `load`, or without one all at once.
pub(super) fn flows(setting: &Setting<'_>, coflows: usize, load: Option<f64>) -> Result<Vec<Flow>> {
    let mut random = Random::new(setting.seed, Purpose::Flows);
    let (shapes, total) = shapes(setting, coflows, &mut random)?;
    let mut flows = memory::flows(total)?;
    for (coflow, shape) in (0..).map(CoflowId).zip(shapes) {
        setting.control.proceed()?;
        // As in the Facebook trace, reducers receive different amounts, and each receives equally from all mappers.
        let mut sizes: Vec<_> = (0..shape.reducers).map(|_| random.between(1, shape.length)).collect();
        sizes[random.below(shape.reducers)] = shape.length;
        let reducers = random.subset(shape.reducers, setting.ports);
        for mapper in random.subset(shape.mappers, setting.ports) {
            flows.extend(reducers.iter().zip(&sizes).map(|(&reducer, &size)| Flow {
                coflow,
                src: Input(mapper as u16),
                dst: Output(reducer as u16),
                size: Packets(size as u64),
                release: Slot(0),
            }));
        }
    }
    if let Some(load) = load {
        setting.spread(&mut flows, load);
    }
    Ok(flows)
}

/// The coflows' shapes in random order, and how many flows they have.
///
/// Each class gets its exact share of the coflows. Within a class the quantiles are a Latin hypercube sample,
/// so that every seed includes its share of the largest coflows.
fn shapes(setting: &Setting<'_>, coflows: usize, random: &mut Random) -> Result<(Vec<Shape>, usize)> {
    let (mut shapes, mut total) = (Vec::new(), 0);
    for class in &CLASSES {
        let count = (coflows * class.up_to + 50) / 100 - shapes.len();
        let strata = [(); 3].map(|()| {
            let mut strata: Vec<_> = (0..count as u32).collect();
            random.shuffle(&mut strata);
            strata
        });
        for index in 0..count {
            setting.control.proceed()?;
            let quantiles =
                strata.each_ref().map(|strata| (f64::from(strata[index]) + random.unit()) / count as f64);
            let shape = class.shape(quantiles, setting.ports);
            count_flows(&mut total, shape.mappers * shape.reducers)?;
            shapes.push(shape);
        }
    }
    random.shuffle(&mut shapes);
    Ok((shapes, total))
}
