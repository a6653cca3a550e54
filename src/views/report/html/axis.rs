//! An axis of a chart. One that is in slots may have a scale of real time along the opposite edge.

use serde_json::{Value, json};

use super::escape::in_chart;
use super::style::{BLACK, merged};
use crate::report::figures::figure;

/// An axis, whose title gives its unit.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    settings: Value,
    slot_seconds: Option<f64>,
}

impl Axis {
    pub(crate) fn linear(title: &str) -> Axis {
        let settings = json!({
            "type": "linear", "title": {"text": in_chart(title), "standoff": 8, "font": {"size": 14}}, "automargin": true,
            "showline": true, "mirror": true, "linecolor": BLACK, "ticks": "outside", "ticklen": 4,
            "gridcolor": "#e8e8e8", "zeroline": false, "exponentformat": "B", "separatethousands": true,
        });
        Axis { settings, slot_seconds: None }
    }

    pub(crate) fn log(title: &str) -> Axis {
        Axis::linear(title).with(json!({"type": "log"}))
    }

    /// A log axis of sizes, labelled 1k, 10k and so on.
    pub(super) fn bytes(title: &str) -> Axis {
        Axis::log(title).with(json!({"tickformat": "~s"}))
    }

    /// An axis with a label at each of 0, 1, 2 and so on, and `<br>` between a label's lines.
    pub(super) fn categories(title: &str, labels: impl IntoIterator<Item = Vec<String>>) -> Axis {
        let label =
            |lines: Vec<String>| lines.iter().map(|line| in_chart(line)).collect::<Vec<_>>().join("<br>");
        let labels: Vec<String> = labels.into_iter().map(label).collect();
        let (places, end): (Vec<usize>, f64) = ((0..labels.len()).collect(), labels.len() as f64 - 0.5);
        Axis::linear(title)
            .with(json!({"tickvals": places, "ticktext": labels, "range": [-0.5, end], "showgrid": false}))
    }

    /// The same axis, which is in slots, with real time along the opposite edge.
    #[must_use]
    pub(crate) fn timed(self, slot_seconds: f64) -> Axis {
        Axis { slot_seconds: Some(slot_seconds), ..self }
    }

    /// The same, reaching down to 0.
    #[must_use]
    pub(crate) fn with_zero(self) -> Axis {
        self.with(json!({"rangemode": "tozero"}))
    }

    /// The same, running from the top down.
    pub(super) fn reversed(mut self) -> Axis {
        match self.settings["range"].as_array_mut() {
            Some(range) => range.reverse(),
            None => self.settings["autorange"] = "reversed".into(),
        }
        self
    }

    /// The same, with some of plotly's settings for an axis.
    pub(super) fn with(self, settings: Value) -> Axis {
        Axis { settings: merged(self.settings, settings), ..self }
    }

    /// Its settings for `values`, and those of its scale of real time if it has one.
    ///
    /// A log axis is labelled at powers of ten if the values span enough of them, and in full if not.
    pub(super) fn fitted(self, values: impl Iterator<Item = f64>) -> (Value, Option<Value>) {
        let is_log = self.settings["type"] == "log";
        let ends = self.settings["range"].as_array().filter(|_| !is_log).into_iter().flatten();
        let zero = (self.settings["rangemode"] == "tozero").then_some(0.0);
        let (least, most) = (values.chain(ends.filter_map(Value::as_f64)).chain(zero))
            .filter(|&value| value > 0.0 || !is_log)
            .fold((f64::MAX, f64::MIN_POSITIVE), |(least, most), value| (least.min(value), most.max(value)));
        let decades = if is_log { (most / least).log10() } else { 0.0 };
        let real_time = self.slot_seconds.map(|slot| {
            let ticks = round_numbers(least.min(most) * slot, most * slot, decades);
            json!({
                "type": self.settings["type"], "range": self.settings["range"], "rangemode": self.settings["rangemode"], "visible": true, "automargin": true,
                "showgrid": false, "zeroline": false, "ticks": "outside", "ticklen": 4, "tickangle": 0,
                "tickfont": {"size": 11, "color": "#595959"},
                "tickvals": ticks.iter().map(|seconds| seconds / slot).collect::<Value>(),
                "ticktext": ticks.into_iter().map(decimal_time).collect::<Value>(),
            })
        });
        let settings = if decades >= 2.0 {
            let minor = json!({"ticks": "outside", "ticklen": 2, "dtick": if decades < 8.0 { json!("D1") } else { json!(1) }});
            json!({"dtick": (decades / 9.0).ceil(), "exponentformat": "power", "minexponent": 0, "tickfont": {"size": 10.5}, "minor": minor})
        } else if is_log {
            json!({"tickvals": (decades >= 0.8).then(|| one_two_five().collect::<Vec<_>>()), "tickformat": self.settings.get("tickformat").unwrap_or(&json!(",~g"))})
        } else {
            json!({})
        };
        (self.with(settings).settings, real_time)
    }
}

fn one_two_five() -> impl Iterator<Item = f64> {
    (-15..18).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10_f64.powi(power)))
}

/// Some ticks from about `least` to about `most`, on a log axis of `decades` or else a linear one.
fn round_numbers(least: f64, most: f64, decades: f64) -> Vec<f64> {
    if decades >= 0.8 {
        let every = if decades >= 2.0 { 3 * (decades / 7.0).ceil() as usize } else { 1 };
        return one_two_five().filter(|&tick| tick > 0.0).step_by(every).collect();
    }
    let span = if most > least { most - least } else { most };
    let step = one_two_five().find(|&step| step * 6.0 >= span).unwrap_or(span);
    let first = (least / step).floor();
    (-2..10).map(|nth| (first + f64::from(nth)) * step).filter(|&tick| tick >= 0.0).collect()
}

/// A time for a tick's label. It is never in minutes, because a round number of seconds would not be round in those.
fn decimal_time(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let fits = |&(size, _): &(f64, &str)| seconds >= size * (1.0 - 1e-9) || seconds == 0.0;
    let (size, unit) = units.into_iter().find(fits).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", figure(seconds / size, 6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_times_stand_at_their_slots() {
        let at = |axis: Axis, values: [f64; 2], text: &str| {
            let scale = axis.timed(1.0 / 128.0).fitted(values.into_iter()).1.unwrap();
            let place = scale["ticktext"].as_array().unwrap().iter().position(|label| label == text);
            place.map(|place| scale["tickvals"][place].as_f64().unwrap())
        };
        assert_eq!(at(Axis::log(""), [1.0, 1e5], "100 s"), Some(12_800.0));
        assert_eq!(at(Axis::log(""), [1.0, 1e5], "200 s"), None);
        assert_eq!(at(Axis::log(""), [2.0, 90.0], "500 ms"), Some(64.0));
        assert_eq!(at(Axis::linear(""), [0.0, 22_000.0], "150 s"), Some(19_200.0));
    }
}
