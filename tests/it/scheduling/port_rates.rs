//! Ports of unequal speed: against exact fractions, reference values, the slot model and the bounds.

use coswitch::fabric::CoflowId;
use coswitch::schedulers::{self, Model};
use coswitch::workload::{self, Options};
use coswitch::{Control, Settings, Workload};
use num_bigint::BigInt;
use proptest::prelude::*;

use super::{Case, cases};
use crate::support::{completions, no_bound, run, seeded, weighted};

/// Rates in twelfths, so that some are no binary fractions. They repeat over the inputs and then the outputs.
pub(super) fn twelfths() -> impl Strategy<Value = Vec<u32>> {
    prop::collection::vec(prop::sample::select(vec![3, 4, 6, 12, 12, 20, 36, 48, 1200]), 11)
}

pub(super) fn rated(workload: Workload, twelfths: &[u32]) -> Workload {
    let ports = workload.demand().ports();
    let rates: Vec<f64> =
        twelfths.iter().cycle().take(2 * ports).map(|&rate| f64::from(rate) / 12.0).collect();
    workload.with_port_rates(&rates[..ports], &rates[ports..]).unwrap()
}

pub(super) fn case_file(name: &str) -> Workload {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name);
    workload::read(&path, &Options::default(), &Control::default()).unwrap().0
}

/// The list in exact fractions. Every time is a numerator over `scale`, and every amount one over 12 × `scale`.
///
/// `rank` is given what each flow has waiting, and whether a flow was released or a coflow drained; it lists the flows.
fn exactly(
    workload: &Workload,
    twelfths: &[u32],
    mut rank: impl FnMut(&[BigInt], bool) -> Vec<usize>,
) -> Vec<f64> {
    let (flows, ports, zero) = (workload.demand().flows(), workload.demand().ports(), BigInt::ZERO);
    let (mut scale, mut now, mut left) = (BigInt::from(1), BigInt::ZERO, vec![BigInt::ZERO; flows.len()]);
    let (mut coming, mut ends): (Vec<usize>, _) =
        ((0..flows.len()).collect(), vec![0.0; workload.weights().len()]);
    let mut changed = false;
    loop {
        for flow in coming.extract_if(.., |&mut flow| flows[flow].release.0 * &scale <= now) {
            (left[flow], changed) = (12 * flows[flow].size.0 * &scale, true);
        }
        let mut spare: Vec<u32> = twelfths.iter().copied().cycle().take(2 * ports).collect();
        let mut sending = Vec::new();
        for flow in rank(&left, std::mem::take(&mut changed)).into_iter().filter(|&flow| left[flow] > zero) {
            let (src, dst) = (flows[flow].src.index(), ports + flows[flow].dst.index());
            let rate = spare[src].min(spare[dst]);
            (spare[src], spare[dst]) = (spare[src] - rate, spare[dst] - rate);
            sending.extend((rate > 0).then_some((flow, rate)));
        }
        let finishes = sending.iter().map(|&(flow, rate)| (left[flow].clone(), rate));
        let releases = coming.iter().map(|&flow| (flows[flow].release.0 * &scale - &now, 1));
        let Some((step, below)) = finishes.chain(releases).min_by(|a, b| (&a.0 * b.1).cmp(&(&b.0 * a.1)))
        else {
            return ends;
        };
        (scale, now) = (scale * below, now * below + &step);
        left.iter_mut().for_each(|left| *left *= below);
        sending.iter().for_each(|&(flow, rate)| left[flow] -= rate * &step);
        for (flow, _) in sending.into_iter().filter(|&(flow, _)| left[flow] == zero) {
            let coflow = flows[flow].coflow;
            ends[coflow.index()] =
                u128::try_from((&now << 60) / &scale).unwrap() as f64 / (1_u64 << 60) as f64;
            changed |= workload.demand().flow_ids(coflow).all(|flow| left[flow.index()] == zero);
        }
    }
}

fn listed(workload: &Workload, order: &[CoflowId]) -> Vec<usize> {
    order.iter().flat_map(|&coflow| workload.demand().flow_ids(coflow)).map(|flow| flow.index()).collect()
}

fn assert_near(ours: &[f64], theirs: &[f64], name: &str) {
    assert!(
        ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= 1e-6),
        "{name}: {ours:?} is not {theirs:?}"
    );
}

fn on_rates() -> impl Iterator<Item = String> {
    schedulers::all().into_iter().filter(|one| one.takes_port_rates()).map(|one| one.name().into())
}

fn quick(mut settings: Settings) -> Settings {
    settings.schedulers.effort = 1;
    settings
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn lists_agree_with_a_plain_version_in_exact_fractions(case in cases(6, 6, 9), twelfths in twelfths()) {
        let workload = rated(case.workload(), &twelfths);
        let (demand, flows) = (workload.demand(), workload.demand().flows());
        let ours = |name| completions(&workload, &run(&workload, name, &no_bound()));
        for name in ["fifo", "sincronia"] {
            let list = listed(&workload, run(&workload, name, &no_bound()).order().unwrap());
            assert_near(&ours(name), &exactly(&workload, &twelfths, |_, _| list.clone()), name);
        }

        let mut order: Vec<CoflowId> = demand.coflows().collect();
        let sebf = exactly(&workload, &twelfths, |left, changed| {
            let bottleneck = |&coflow: &CoflowId| {
                let mut loads = vec![BigInt::ZERO; 2 * demand.ports()];
                for flow in demand.flow_ids(coflow).map(|flow| flow.index()) {
                    for port in [flows[flow].src.index(), demand.ports() + flows[flow].dst.index()] {
                        loads[port] += &left[flow] * (3600 / twelfths[port % twelfths.len()]);
                    }
                }
                (loads.into_iter().max(), coflow)
            };
            if changed {
                order.sort_by_cached_key(bottleneck);
            }
            listed(&workload, &order)
        });
        assert_near(&ours("sebf"), &sebf, "sebf");

        let srpt = exactly(&workload, &twelfths, |left, _| {
            let mut heads: Vec<usize> = (0..flows.len()).filter(|&flow| left[flow] > BigInt::ZERO).collect();
            heads.dedup_by_key(|flow| (flows[*flow].coflow, flows[*flow].src, flows[*flow].dst));
            heads.sort_by_key(|&flow| &left[flow]);
            heads
        });
        assert_near(&ours("srpt"), &srpt, "srpt");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Releases are halved too, which those at 0 do not notice.
    #[test]
    fn twice_the_rate_takes_half_the_time(case in cases(5, 5, 9)) {
        let rows: Vec<_> = case.rows.iter().map(|&(coflow, src, dst, size, at)| (coflow, src, dst, size, 2 * at)).collect();
        let (slow, fast) = (weighted(case.ports, &rows, &case.weights), rated(case.workload(), &[24]));
        prop_assert_eq!(&rated(slow.clone(), &[12]), &slow);
        for name in on_rates().filter(|name| !["aalo", "size-blind"].contains(&name.as_str())) {
            // On slots `lp-refined` may choose another matching stage, which ports with rates do not have.
            let mut settings = quick(no_bound());
            settings.schedulers.matching = (name == "lp-refined").then_some(schedulers::MatchingRule::Greedy);
            let (whole, half) = (run(&slow, &name, &settings), run(&fast, &name, &settings));
            let doubled: Vec<f64> = completions(&fast, &half).iter().map(|time| 2.0 * time).collect();
            assert_near(&doubled, &completions(&slow, &whole), &name);
            prop_assert_eq!(half.model, Model::Fluid);
        }
    }

    #[test]
    fn no_schedule_beats_the_bounds_and_the_guarantee_holds(case in cases(6, 5, 9), twelfths in twelfths()) {
        // The guarantee is for coflows whose flows are released together.
        let mut case: Case = case;
        let together = !case.rows.len().is_multiple_of(3);
        let firsts = case.workload();
        case.rows.iter_mut().filter(|_| together).for_each(|row| row.4 = firsts.demand().release(CoflowId(row.0)).0);
        let workload = rated(case.workload(), &twelfths);
        let all: Vec<_> = on_rates().map(|name| schedulers::find(&name).unwrap()).collect();
        let outcomes = coswitch::compare(&workload, &all, &quick(Settings::default()), &Control::default()).unwrap();
        for outcome in &outcomes {
            prop_assert!(outcome.ratio.unwrap() >= 1.0 && outcome.cct_ratio.unwrap() >= 1.0, "{outcome:?}");
        }
        let most = if case.rows.iter().all(|row| row.4 == 0) { 4.0 } else { 5.0 };
        let total = |name: &str| outcomes.iter().find(|outcome| outcome.scheduler == name).unwrap().weighted_completion;
        prop_assert!(!together || total("lp-ov-ls") <= most * outcomes[0].bound.unwrap().upper.unwrap());
        prop_assert!(total("lp-refined") <= total("lp-ov-ls") * (1.0 + 1e-12));
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn totals_and_optima_are_those_of_independent_programs() {
    let mut settings = Settings::default();
    settings.lp.gap = 1e-7;
    for (file, fifo, optimum) in [
        ("combined-8x40-releases.csv", 429_034.210_6, 209_696.019),
        ("dense-8x30.csv", 481_282.5, 330_099.673),
    ] {
        let outcome = run(&rated(case_file(file), &[48, 48, 12, 12, 12, 12, 6, 3]), "fifo", &settings);
        assert!((outcome.weighted_completion - fifo).abs() < 1e-4, "{}", outcome.weighted_completion);
        assert!((outcome.bound.unwrap().lower / optimum - 1.0).abs() < 2e-7, "{:?}", outcome.bound);
    }
}

#[test]
fn rate_schedulers_and_aalo_follow_the_rates() {
    // Input 0 has a rate of 3, output 0 has 4, and output 1 has 1.
    let pair = |sizes: [u64; 2]| {
        rated(weighted(2, &[(0, 0, 0, sizes[0], 0), (1, 0, 1, sizes[1], 0)], &[]), &[36, 12, 48, 12])
    };
    let ends = |sizes, name| completions(&pair(sizes), &run(&pair(sizes), name, &no_bound()));
    // The slow output holds its flow to 1, which leaves 2 to the other.
    assert_near(&ends([6, 4], "fair"), &[3.0, 4.0], "fair");
    // The larger coflow has the smaller bottleneck.
    assert_near(&ends([6, 4], "varys"), &[2.0, 6.0], "varys");
    // The first leaves the top queue with 10 packets sent, and then gets what the second leaves.
    assert_near(&ends([14, 4], "aalo"), &[10.0 / 3.0 + 2.0, 10.0 / 3.0 + 4.0], "aalo");
}
