//! FCT slowdown by flow size.

use coswitch_fabric::FlowId;
use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, styles};
use super::page::Page;
use crate::Workload;
use crate::metrics::{Outcome, nearest_rank};
use crate::report::figures::{figure, grouped};

/// The flows that have from 2^k to 2^(k+1) − 1 packets. A band has at least one flow.
struct Band {
    flows: Vec<FlowId>,
    mean_bytes: f64,
    in_words: String,
}

fn bands(workload: &Workload) -> Vec<Band> {
    let (demand, mut bands) = (workload.demand(), vec![Vec::new(); 64]);
    (0..).map(FlowId).zip(demand.flows()).for_each(|(id, flow)| bands[flow.size.0.ilog2() as usize].push(id));
    let band = |(power, flows): (u32, Vec<FlowId>)| {
        let packets: u64 = flows.iter().map(|&flow| demand.flow(flow).size.0).sum();
        let sizes = match 1_u64 << power {
            1 => "1 packet".into(),
            least => format!("{} to {} packets", grouped(least), grouped(2 * least - 1)),
        };
        Band {
            mean_bytes: packets as f64 * workload.packet_bytes() as f64 / flows.len() as f64,
            in_words: format!("{sizes}, n = {}", grouped(flows.len() as u64)),
            flows,
        }
    };
    (0..).zip(bands).filter(|(_, flows)| !flows.is_empty()).map(band).collect()
}

/// The mean slowdown of a band, and the nearest-rank 99th percentile.
fn summary(workload: &Workload, outcome: &Outcome, band: &Band) -> [f64; 2] {
    let slowdown = |&id: &FlowId| {
        let flow = workload.demand().flow(id);
        Some((outcome.flow_completion(id)? - outcome.flow_release(flow)) / workload.flow_slots(flow))
    };
    let mut slowdowns: Vec<f64> = band.flows.iter().filter_map(slowdown).collect();
    let (sum, count) = (slowdowns.iter().sum::<f64>(), slowdowns.len());
    [sum / count as f64, nearest_rank(&mut slowdowns, 99).unwrap_or(f64::NAN)]
}

/// Adds charts of the mean and of the 99th percentile, if `outcomes`, which are complete, recorded their flows.
pub(super) fn add(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    if outcomes.iter().any(|outcome| outcome.flow_completions.is_empty()) {
        return;
    }
    let (bands, styles) = (bands(workload), styles(outcomes));
    let summaries: Vec<Vec<[f64; 2]>> = (outcomes.iter())
        .map(|outcome| bands.iter().map(|band| summary(workload, outcome, band)).collect())
        .collect();
    page.heading("Flows by size");
    for (column, name) in ["Mean FCT slowdown", "p99 FCT slowdown"].into_iter().enumerate() {
        let curves = outcomes.iter().zip(&summaries).map(|(outcome, summaries)| {
            let (name, style) = (in_chart(&label(outcome)), styles.of(&outcome.scheduler));
            let values = summaries.iter().map(|summary| summary[column]);
            let hover = |(band, value): (&Band, f64)| format!("{name}<br>{}: {}", band.in_words, figure(value, 4));
            json!({
                "name": name, "mode": "lines+markers", "line": style.line(), "marker": style.marker(),
                "x": bands.iter().map(|band| band.mean_bytes).collect::<Value>(), "y": values.clone().collect::<Value>(),
                "hovertext": bands.iter().zip(values).map(hover).collect::<Value>(), "hoverinfo": "text",
            })
        });
        let (x, y) = (Axis::bytes("Flow size (bytes)"), Axis::log(name));
        page.chart(Chart::new(&format!("{name} by size"), x, y, curves.collect()).wide_if_crowded().noted(
            "Slowdown is FCT ÷ the slots that the flow needs alone: 1 on an empty switch. A point stands for the flows from a power \
             of two packets up to the next, at their mean size in whole packets.",
        ));
    }
}
