//! Certificates that are altered or made up at random, for tests that know the optimum.

use coswitch::Workload;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Map, Value, json};

use super::{certify, verdict};

struct Forger {
    random: TestRng,
    ids: Vec<String>,
    /// The side and the name of each port that a flow uses.
    ports: Vec<(&'static str, String)>,
}

impl Forger {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.next_u32() as usize % choices.len()].clone()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.next_u32().is_multiple_of(count)
    }

    /// Changes a few numbers and sides, and drops or repeats a few entries of lists.
    fn alter(&mut self, value: &mut Value) {
        match value {
            Value::Number(number) if self.one_in(8) => {
                let number = number.as_f64().unwrap();
                *value =
                    json!(self.pick(&[number + 1.0, number - 1.0, number * 1.1, number * 0.5, -number, 0.0]));
            }
            Value::String(text) if (text == "in" || text == "out") && self.one_in(8) => {
                *value = json!(self.pick(&["in", "out"]))
            }
            Value::Array(items) => {
                if items.first().is_some_and(|item| item.is_array() || item.is_object()) && self.one_in(8) {
                    if self.one_in(2) { items.push(items[0].clone()) } else { drop(items.remove(0)) }
                }
                items.iter_mut().for_each(|item| self.alter(item));
            }
            Value::Object(entries) => {
                entries.iter_mut().filter(|(key, _)| *key != "sets").for_each(|(_, item)| self.alter(item))
            }
            _ => {}
        }
    }

    fn window(&mut self) -> Vec<Value> {
        let (side, port) = self.pick(&self.ports.clone());
        vec![json!(side), json!(port), json!(self.pick(&[0.0, 0.0, 0.0, 0.5, 1.0, 2.0, 5.0, 9.0, 300.0]))]
    }

    /// An entry for each of most coflows.
    fn keyed(&mut self, mut entry: impl FnMut(&mut Forger) -> Value) -> Value {
        let mut keyed = Map::new();
        for id in self.ids.clone() {
            if !self.one_in(5) {
                keyed.insert(id, entry(self));
            }
        }
        keyed.into()
    }

    /// A part of any kind. A block in it claims a little more than `optimum`.
    fn part(&mut self, optimum: f64) -> Value {
        match self.pick(&["floor", "port-prices", "prices", "block"]) {
            "floor" => json!({"kind": "floor", "coflows": self.keyed(|forger| forger.window().into())}),
            "port-prices" => {
                let (start, ports) = (self.pick(&[0.0, 1.0, 5.0]), self.ports.clone());
                let tariff = |(side, port)| {
                    let mut steps: Vec<[f64; 2]> =
                        (0..4).map(|step| [start + f64::from(step), self.pick(&[0.0, 0.5, 1.0])]).collect();
                    steps[3][1] = 0.0;
                    json!([side, port, steps])
                };
                let ports: Vec<Value> = ports.into_iter().take(2).map(tariff).collect();
                json!({"kind": "port-prices", "ports": ports, "coflows": self.keyed(|_| Value::Null)})
            }
            kind => {
                let coflows = self.keyed(|forger| {
                    let mut row = forger.window();
                    row.push(json!(forger.pick(&[0.0, 0.3, 1.0, 1.0])));
                    if forger.one_in(3) { json!([]) } else { json!([row]) }
                });
                let members = self.keyed(|forger| (0..12).map(|_| forger.window()).collect());
                let block = json!({"lower": optimum * (1.0 + 1e-9), "sets": 100, "members": members});
                json!({"kind": "prices", "coflows": coflows, "block": (kind == "block").then_some(block)})
            }
        }
    }
}

/// Asserts that no forgery of a certificate for `workload` proves more than `optimum`.
pub fn assert_none_passes(workload: &Workload, optimum: f64) {
    let demand = workload.demand();
    let ids = match workload.jobs() {
        Some(jobs) => jobs.ids().map(|job| jobs.name(job).into()).collect(),
        None => demand.coflows().map(|coflow| workload.name(coflow).into()).collect(),
    };
    let ends = demand.flows().iter().flat_map(|flow| [("in", flow.src.index()), ("out", flow.dst.index())]);
    let mut ports: Vec<_> = ends.map(|(side, port)| (side, workload.port_name(port).into())).collect();
    ports.sort();
    ports.dedup();
    let seed = optimum.to_le_bytes().repeat(4);
    let mut forger = Forger { random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed), ids, ports };

    let mut evaluated = 0;
    for honest in [0, 10].map(|effort| certify(workload, effort)) {
        super::assert_proves(workload, &honest);
        for attempt in 0..20 {
            let mut forged = honest.clone();
            if attempt % 2 == 0 {
                forger.alter(&mut forged["parts"]);
            } else {
                forged["parts"] = json!([forger.part(optimum)]);
            }
            // The optimum is itself a sum of doubles.
            forged["lower"] = json!(optimum * (1.0 + 1e-12));
            let verdict = verdict(workload, &forged);
            assert!(!verdict.valid, "{verdict:?} against {optimum}: {forged}");
            evaluated += usize::from(verdict.proved.is_some());
        }
    }
    assert!(evaluated > 0, "every forgery broke a rule, so none was evaluated");
}
