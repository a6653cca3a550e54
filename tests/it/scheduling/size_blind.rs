//! `size-blind` reads no size that has not been sent, and learns enough from the rest.

use coswitch::Control;
use coswitch::scenario::Scenario;
use proptest::prelude::*;

use super::{cases, packets_of};
use crate::support::{completions, no_bound, run, seeded, weighted};

#[test]
fn a_heavier_coflow_goes_first_while_the_two_look_alike() {
    for (weights, expected) in [([1.0, 100.0], [40.0, 20.0]), ([100.0, 1.0], [20.0, 40.0])] {
        let workload = weighted(1, &[(0, 0, 0, 20, 0), (1, 0, 0, 20, 0)], &weights);
        assert_eq!(completions(&workload, &run(&workload, "size-blind", &no_bound())), expected);
    }
}

#[test]
fn it_is_well_under_aalo_on_shuffles() {
    let mut scenario = Scenario::builtin("datacenter").unwrap();
    scenario.set("ports", "40").unwrap();
    let workload = scenario.workload(&Control::default()).unwrap();
    let [ours, aalo] = ["size-blind", "aalo"].map(|name| run(&workload, name, &no_bound()).weighted_cct);
    assert!(ours <= 0.85 * aalo, "{ours} against {aalo}");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_longer_flow_changes_nothing_until_it_would_have_ended(case in cases(6, 10, 40), row in any::<prop::sample::Index>(), more in 1..500_u64) {
        let mut longer = case.clone();
        longer.rows[row.index(case.rows.len())].3 += more;
        let workloads = [case.workload(), longer.workload()];
        let [short, long] = workloads.each_ref().map(|workload| workload.demand().flows());
        let changed = (0..short.len()).find(|&flow| short[flow] != long[flow]).unwrap();
        let [mut before, mut after] = workloads.each_ref().map(|workload| packets_of(workload, "size-blind"));
        let last = before.iter().rfind(|packet| packet.1 == changed).unwrap().0;
        before.retain(|packet| packet.0 <= last);
        after.retain(|packet| packet.0 <= last);
        prop_assert_eq!(before, after);
    }
}
