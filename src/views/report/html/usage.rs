//! Port use over time.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::time_axis;
use super::page::Page;
use super::style::{BLACK, BLUE, ORANGE};
use crate::Workload;
use crate::metrics::{Outcome, Usage};
use crate::schedulers::Model;
use crate::text::counted;

/// With more ports than this, neighbours share a row of the heat maps.
const MOST_ROWS: usize = 256;
/// Up to this many rows are labelled with their ports' names.
const NAMED_ROWS: usize = 16;

fn unit(workload: &Workload) -> &'static str {
    if workload.has_rates() { "Share of the port's rate" } else { "Packets delivered per slot" }
}

/// Adds the use of the whole switch, and a heat map each of its inputs and its outputs.
pub(super) fn add(page: &mut Page, workload: &Workload, outcome: &Outcome, usage: &Usage) {
    let edges = usage.edges(outcome.makespan);
    let rates = |(packets, rate): (&[u64; _], f64)| -> Vec<f64> {
        edges
            .windows(2)
            .zip(packets)
            .map(|(edge, &packets)| packets as f64 / (edge[1] - edge[0]) / rate)
            .collect()
    };
    let ports: Vec<Vec<f64>> = usage.packets.iter().zip(workload.capacities().all()).map(rates).collect();
    let (inputs, outputs) = ports.split_at(ports.len() / 2);

    let line = |name: &str, colour: &str, dash: &str, mut rates: Vec<f64>| {
        rates.extend(rates.last().copied());
        json!({
            "name": name, "x": edges, "y": rates, "mode": "lines", "line": {"color": colour, "width": 1.7, "dash": dash, "shape": "hv"},
            "hovertemplate": "%{fullData.name}<br>%{y:.3f} from slot %{x:,}<extra></extra>",
        })
    };
    let mut note = format!("Means over stretches of {}.", counted(usage.width as u64, "slot"));
    let mut lines = Vec::new();
    if outcome.model == Model::Slots {
        lines.push(line("Busiest input", ORANGE, "solid", busiest(inputs)));
        lines.push(line("Busiest output", BLUE, "4px,4px", busiest(outputs)));
    } else {
        note += " In the fluid model a packet counts only when its last part has crossed, so deliveries come in \
                 bursts that may pass 1 though no rate does.";
        note += if workload.has_rates() { "" } else { " --model slots gives the exact use of each port." };
    }
    lines.push(line("Mean of all ports", BLACK, "solid", mean(inputs)));
    let (x, y) = (time_axis(workload, outcome.makespan), Axis::linear(unit(workload)).with_zero());
    let chart = Chart::new("Port use", x.clone(), y, lines).with(json!({"height": 300})).legend_on_top();
    page.chart(chart.wide(true).noted(&note));
    for (side, ports) in [("Input", inputs), ("Output", outputs)] {
        page.chart(heat_map(workload, side, ports, &edges, x.clone()));
    }
}

fn busiest(ports: &[Vec<f64>]) -> Vec<f64> {
    (0..ports[0].len()).map(|stretch| ports.iter().map(|port| port[stretch]).fold(0.0, f64::max)).collect()
}

fn mean(ports: &[Vec<f64>]) -> Vec<f64> {
    let sum = |stretch: usize| ports.iter().map(|port| port[stretch]).sum::<f64>();
    (0..ports[0].len()).map(|stretch| sum(stretch) / ports.len() as f64).collect()
}

fn heat_map(workload: &Workload, side: &str, ports: &[Vec<f64>], edges: &[f64], x: Axis) -> Chart {
    let (count, group) = (ports.len(), ports.len().div_ceil(MOST_ROWS));
    let row = |ports| mean(ports).into_iter().map(|rate| (rate * 1e3).round() / 1e3).collect::<Value>();
    let borders = (0..count).step_by(group).chain([count]).map(|port| port as f64 - 0.5);
    let map = json!({
        "type": "heatmap", "x": edges, "y": borders.collect::<Value>(), "z": ports.chunks(group).map(row).collect::<Value>(),
        "zmin": 0, "zmax": 1, "colorscale": [[0, "#ffffff"], [0.15, "#c5dff0"], [0.6, BLUE], [1, "#06284a"]],
        "colorbar": {"title": {"text": unit(workload), "side": "right"}, "thickness": 12, "outlinewidth": 1, "ypad": 0},
        "hovertemplate": format!("{} %{{y}}<br>%{{z}} around slot %{{x:,}}<extra></extra>", in_chart(side)),
    });
    let y = if count <= NAMED_ROWS {
        let name = |port| vec![workload.port_name(port).chars().take(24).collect()];
        Axis::categories(side, (0..count).map(name))
    } else {
        Axis::linear(&format!("{side} port")).with(json!({"showgrid": false}))
    };
    let chart =
        Chart::new(&format!("{side} use"), x, y.reversed(), vec![map]).with(json!({"showlegend": false}));
    if group == 1 {
        chart
    } else {
        chart.noted(&format!("Each row is the mean of {group} neighbouring ports."))
    }
}
