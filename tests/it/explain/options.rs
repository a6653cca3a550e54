//! Options for one scheduler.

use super::{TRACE, measures};
use crate::inputs::folder::Folder;

#[test]
#[ignore = "slow unless optimised"]
fn an_option_acts_as_its_flag_on_its_scheduler_alone() {
    let folder = Folder::with(&[("t.csv", TRACE)]);
    let compare = |rest: &str| folder.json(&format!("compare t.csv --no-bound -s {rest}"));
    for (name, key, value) in [
        ("islip", "iterations", "1"),
        ("pim", "iterations", "1"),
        ("lp-online", "period", "900"),
        ("varys", "model", "slots"),
    ] {
        let tuned = format!("{name}:{key}={value}");
        let both = compare(&format!("{tuned},{name}"));
        assert_eq!(measures(&both, &tuned), measures(&compare(&format!("{name} --{key} {value}")), name));
        assert_eq!(measures(&both, name), measures(&compare(name), name));
        assert_ne!(measures(&both, &tuned), measures(&both, name));
    }
    let unrefined = compare("lp-refined:effort=0,lp-ov-ls");
    assert_eq!(measures(&unrefined, "lp-refined:effort=0"), measures(&unrefined, "lp-ov-ls"));
    let over_a_flag = compare("islip:iterations=3 --iterations 1");
    assert_eq!(measures(&over_a_flag, "islip:iterations=3"), measures(&compare("islip"), "islip"));

    // With one queue, or none that a coflow ever leaves, Aalo is first in, first out.
    let all = compare(
        "fifo,aalo,aalo:queues=1,aalo:first_mb=999999,aalo:queues=10:factor=10,aalo:factor=2:queues=64",
    );
    for (name, like) in
        [("aalo:queues=1", "fifo"), ("aalo:first_mb=999999", "fifo"), ("aalo:queues=10:factor=10", "aalo")]
    {
        assert_eq!(measures(&all, name), measures(&all, like));
    }
    assert_ne!(measures(&all, "aalo:factor=2:queues=64"), measures(&all, "aalo"));
}

#[test]
fn a_sweep_keeps_the_cells_of_the_schedulers_without_options() {
    let scenario = |names: &str| format!("trace = 't.csv'\nbound = false\nschedulers = [{names}]\n");
    let (plain, tuned) =
        (scenario("'islip'"), scenario("'islip', 'islip:iterations=1', 'islip:iterations=3'"));
    let folder = Folder::with(&[("t.csv", TRACE), ("plain.toml", &plain), ("tuned.toml", &tuned)]);
    folder.json("sweep plain.toml --out o");
    let summary = folder.json("sweep tuned.toml --out o");
    assert_eq!([&summary["cells"]["reused"], &summary["cells"]["run"]], [1, 2]);
    let [plain, one, three] = [0, 1, 2].map(|place| &summary["groups"][place]);
    assert_eq!(one["scheduler"], "islip:iterations=1");
    assert!(plain["measures"] == three["measures"] && plain["measures"] != one["measures"]);
}

#[test]
fn a_wrong_option_is_named() {
    for (name, words) in [
        ("islip:rounds=2", "islip has no option `rounds`; it takes iterations"),
        ("srpt:iterations=2", "it takes none"),
        ("islip:iterations=0", "a whole number from 1"),
        ("islip:iterations", "needs a value"),
        ("islip:", "no option ``"),
        ("islip:iterations=1:iterations=2", "given twice"),
        ("factor=2", "put a colon before each option"),
        ("isilp:iterations=1", "did you mean islip?"),
        ("fair:model=fast", "can only be set to slots"),
    ] {
        let message = coswitch::schedulers::find(name).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
