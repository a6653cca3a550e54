//! No ratio is under 1, whatever the weights, jobs, deadlines, port rates and scheduler.

use coswitch::{Control, Settings, Workload, schedulers};
use proptest::prelude::*;
use proptest::sample::select;

use super::harness::file;
use super::{assert_proves, certify, load};
use crate::support::seeded;

const PORTS: usize = 3;
/// Rates that are nearly equal make flows end a moment apart, which an engine must not take for rounding.
const RATES: [f64; 8] = [1.0, 1.0, 1.0, 0.5, 3.0, 0.7, 0.999_999_9, 1.000_000_03];

/// A trace as CSV, and the rates of its inputs and then its outputs. Traces are small, so that bounds are often tight.
fn cases() -> impl Strategy<Value = (String, Vec<f64>)> {
    let flows = prop::collection::vec((0..PORTS, 0..PORTS, 1..4_u64, select(&[0, 0, 0, 2])), 1..4);
    let coflow = (flows, select(&[0, 0, 1, 5]), select(&[1.0, 0.3, 7.5]), 3..12_u64, any::<bool>());
    let features = any::<[bool; 5]>();
    let rates = prop::collection::vec(select(&RATES), 2 * PORTS);
    (prop::collection::vec(coflow, 1..6), features, rates).prop_map(
        |(coflows, [has_weights, has_deadlines, has_jobs, has_stages, has_rates], rates)| {
            let mut trace = "coflow,src,dst,size,release,weight".to_owned();
            trace.extend(
                [(has_deadlines, ",deadline"), (has_jobs, ",job,after,delay"), (true, "\n")]
                    .map(|(has, names)| if has { names } else { "" }),
            );
            for (k, (flows, release, weight, slack, waits)) in coflows.into_iter().enumerate() {
                for (src, dst, size, lag) in flows {
                    trace += &format!(
                        "c{k},{src},{dst},{size},{},{}",
                        release + lag,
                        if has_weights { weight } else { 1.0 }
                    );
                    if has_deadlines {
                        trace += &format!(",{}", release + slack);
                    }
                    if has_jobs && has_stages && waits && k >= 2 {
                        trace += &format!(",j{},c{},{}", k % 2, k - 2, slack % 2);
                    } else if has_jobs {
                        trace += &format!(",j{},,", k % 2);
                    }
                    trace += "\n";
                }
            }
            (trace, if has_rates { rates } else { vec![1.0; 2 * PORTS] })
        },
    )
}

fn assert_no_ratio_under_one(workload: &Workload) -> Result<(), TestCaseError> {
    let (mut all, mut settings) = (schedulers::all(), Settings::default());
    all.retain(|scheduler| workload.port_rates().is_none() || scheduler.takes_port_rates());
    settings.schedulers.effort = 1;
    for outcome in coswitch::compare(workload, &all, &settings, &Control::default()).unwrap() {
        let ratios =
            [outcome.ratio, outcome.cct_ratio, outcome.jobs.as_ref().and_then(|jobs| jobs.jct_ratio)];
        prop_assert!(
            ratios[0].is_some() && ratios.iter().flatten().all(|&ratio| ratio >= 1.0),
            "{}: {ratios:?}",
            outcome.scheduler
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn no_ratio_is_under_one_and_every_bound_is_proved((trace, rates) in cases()) {
        let workload = load(file(trace).path());
        let ports = workload.demand().ports();
        let workload = workload.with_port_rates(&rates[..ports], &rates[PORTS..][..ports]).unwrap();
        assert_no_ratio_under_one(&workload)?;
        assert_proves(&workload, &certify(&workload, 10));
    }
}
