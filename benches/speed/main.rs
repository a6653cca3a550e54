//! Time and memory of whole commands, against the project's targets for two cores.
//!
//! `cargo bench --bench speed -- [GROUP…]` runs the groups named, or all of them. It fails if a target is missed.

mod baselines;
mod bounds;
mod network;
mod orders;
#[path = "../support/mod.rs"]
mod support;

use std::process::ExitCode;

use support::{Measured, coswitch, data, facebook, measure, race, steady};

const NO_LIMIT: f64 = f64::INFINITY;

#[derive(Default)]
struct Bench {
    missed: usize,
}

impl Bench {
    fn require(&mut self, target: &str, holds: bool) {
        println!("    {}: {target}", if holds { "met" } else { "MISSED" });
        self.missed += usize::from(!holds);
    }

    /// Measures a command, which should stay within some seconds and megabytes.
    fn within(&mut self, verb: &str, file: &str, flags: &str, (seconds, megabytes): (f64, f64)) -> Measured {
        let measured = measure(coswitch(verb, file, flags));
        println!("{:72}{measured}", format!("{verb} {flags}"));
        if seconds.is_finite() {
            let memory = if megabytes.is_finite() { format!(" and {megabytes} MB") } else { String::new() };
            self.require(
                &format!("{seconds} s{memory}"),
                measured.seconds <= seconds && measured.megabytes <= megabytes,
            );
        }
        measured
    }

    fn main_job(&mut self) {
        let trace = facebook();
        for scale in ["1", "0.1", "0"] {
            self.within("run", &trace, &format!("--arrival-scale {scale}"), (2.5, 300.0));
            self.within("run", &trace, &format!("--arrival-scale {scale} --bound-effort 0"), (2.0, 300.0));
        }
        self.within("run", &trace, "--arrival-scale 0.1 -s fifo --no-bound", (1.0, 300.0));
        self.within("compare", &trace, "--arrival-scale 0.1", (60.0, 1024.0));
        self.within("compare", "datacenter", "", (10.0, 1024.0));

        let folder = tempfile::tempdir().expect("a temporary folder");
        for verb in ["run", "compare"] {
            let mut command = coswitch(verb, &trace, "--arrival-scale 0.1 --html");
            command.arg(folder.path().join("page.html"));
            println!("{:72}{}", format!("{verb} --arrival-scale 0.1 --html"), measure(command));
        }
        let schedule = folder.path().join("schedule.csv");
        let mut write = coswitch("run", &trace, "--arrival-scale 0.1 --no-bound --schedule");
        measure({
            write.arg(&schedule);
            write
        });
        let mut check = coswitch("check", &trace, "--arrival-scale 0.1 --no-bound");
        let checked = measure({
            check.arg(&schedule);
            check
        });
        println!("{:72}{checked}", "check --arrival-scale 0.1 --no-bound");
        self.require("5 s", checked.seconds <= 5.0);
    }

    fn solvers(&mut self) {
        let (trace, flags) = (facebook(), "--arrival-scale 0 --min-flows 50 --solver");
        let ours = self.within("bound", &trace, &format!("{flags} first-order"), (NO_LIMIT, NO_LIMIT));
        let ratio =
            race("clarabel", ours.seconds, coswitch("bound", &trace, &format!("{flags} clarabel")), 100.0);
        self.require("50 times", ratio >= 50.0);
    }

    fn schedulers(&mut self) {
        for scheduler in coswitch::schedulers::all() {
            let seconds = match scheduler.name() {
                "varys" => 3.0,
                "islip" => 10.0,
                "lp-online" | "lp-refined" => 30.0,
                "maxweight" | "fair" | "ilqf" => NO_LIMIT,
                _ => 60.0,
            };
            self.within(
                "run",
                &facebook(),
                &format!("--arrival-scale 0.1 --no-bound -s {}", scheduler.name()),
                (seconds, 1024.0),
            );
        }
    }

    fn refined(&mut self) {
        for (scale, key, most) in [("0", "ratio", 1.039), ("0.1", "ratio", 1.027), ("1", "cct_ratio", 1.015)]
        {
            let measured = self.within(
                "run",
                &facebook(),
                &format!("--arrival-scale {scale} -s lp-refined"),
                (30.0, 1024.0),
            );
            self.require(
                &format!("a {key} of {most}"),
                measured.report[key].as_f64().is_some_and(|ratio| ratio <= most),
            );
        }
    }

    /// What the bounds add to a scheduler that needs neither, as the trace grows at one load.
    fn bounds(&mut self) {
        let [small, large] = [2000, 20_000].map(|coflows| {
            let workload = format!("generator = 'datacenter', coflows = {coflows}");
            let [with, without] = ["-s sebf", "-s sebf --no-bound"]
                .map(|flags| self.generated(&workload, "run", flags, (NO_LIMIT, NO_LIMIT)));
            let lower = with.report["cct_bound"]["lower"].as_f64().unwrap_or(0.0);
            (with.seconds - without.seconds, lower / f64::from(coflows))
        });
        let (time, lower) = (large.0 / small.0, large.1 / small.1);
        self.require(&format!("12 times the time ({time:.1})"), time <= 12.0);
        self.require(&format!("0.9 of the bound for each coflow ({lower:.3})"), lower >= 0.9);
    }

    fn open_shop(&mut self) {
        let folder = std::path::PathBuf::from(data("cases/open-shop"));
        let known = std::fs::read_to_string(folder.join("best-known.csv")).expect("the open-shop cases");
        let mut matched = 0;
        for (name, best) in known.lines().skip(1).filter_map(|line| line.split_once(',')) {
            let trace = folder.join(format!("{name}.csv")).display().to_string();
            let report = self.within("run", &trace, "-s lp-refined", (10.0, NO_LIMIT)).report;
            let (total, best) = (report["weighted_completion"].as_f64(), best.trim().parse().ok());
            println!("    {name}: {} against {}", total.unwrap_or(f64::NAN), best.unwrap_or(f64::NAN));
            matched += usize::from(total <= best);
        }
        self.require(&format!("20 best known totals equalled or beaten ({matched})"), matched >= 20);
    }

    fn jobs(&mut self) {
        let trace = data("traces/TPC-H-AttMpls.txt");
        let report = self.within("run", &trace, "-s lp-jobs", (5.0, NO_LIMIT)).report;
        let (total, lower) = (report["weighted_jct"].as_f64(), report["jct_bound"]["lower"].as_f64());
        self.require("a weighted JCT of 25,700,000", total.is_some_and(|total| total <= 25_700_000.0));
        self.require("a bound of 14,700,000", lower >= Some(14_700_000.0));
        self.within("run", &trace, "-s lp-refined", (NO_LIMIT, NO_LIMIT));
        for scheduler in ["fifo", "sebf", "varys"] {
            let [small, large] = [100, 1000].map(|steps| {
                let workload = format!("generator = 'training', steps = {steps}");
                self.generated(&workload, "run", &format!("-s {scheduler} --no-bound"), (NO_LIMIT, NO_LIMIT))
            });
            let time = large.seconds / small.seconds;
            self.require(&format!("15 times the time for ten times the stages ({time:.1})"), time <= 15.0);
        }
    }

    /// The Facebook trace with a third of its ports at rate 4.
    fn rates(&mut self) {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let (file, rows) = (folder.path().join("rates.csv"), (0..150).step_by(3));
        let rows: String = rows.map(|port| format!("{port},4\n")).collect();
        std::fs::write(&file, format!("port,rate\n{rows}")).expect("a temporary file");
        for flags in ["--arrival-scale 1", "--arrival-scale 0.1", "--arrival-scale 0"] {
            self.within("run", &facebook(), flags, (NO_LIMIT, NO_LIMIT));
            let mut command = coswitch("run", &facebook(), &format!("{flags} --port-rates"));
            command.arg(&file);
            let measured = measure(command);
            println!("{:72}{measured}", format!("run {flags} --port-rates"));
            self.require("30 s", measured.seconds <= 30.0);
        }
    }

    fn deadlines(&mut self) {
        for scale in ["1", "0.1", "0"] {
            let flags = format!("-s dcoflow --deadlines 2 --no-bound --arrival-scale {scale}");
            self.within("run", &facebook(), &flags, (3.0, NO_LIMIT));
        }
    }

    fn packets(&mut self) {
        for scale in ["1", "0"] {
            for size in ["1MiB", "64KiB", "1500"] {
                let flags = format!("-s sincronia --no-bound --arrival-scale {scale} --packet-size {size}");
                self.within("run", &facebook(), &flags, (10.0, NO_LIMIT));
            }
        }
    }

    /// Measures a command on a generated workload, the generating included.
    fn generated(&mut self, generator: &str, verb: &str, flags: &str, limits: (f64, f64)) -> Measured {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let scenario = folder.path().join("workload.toml");
        std::fs::write(&scenario, generator.replace(", ", "\n")).expect("a temporary file");
        println!("{generator}");
        let measured = self.within(verb, &scenario.display().to_string(), flags, limits);
        println!(
            "    {} flows, {} packets",
            measured.report["workload"]["flows"], measured.report["workload"]["packets"]
        );
        measured
    }

    fn coflows(&mut self) {
        let workload = |coflows: usize| format!("generator = 'datacenter', coflows = {coflows}");
        for scale in ["1", "0"] {
            let flags = format!("-s sincronia --no-bound --arrival-scale {scale}");
            let [small, large] = [526, 5260]
                .map(|coflows| self.generated(&workload(coflows), "run", &flags, (NO_LIMIT, NO_LIMIT)));
            let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
            self.require(
                &format!("20 times the time and 12 the memory ({time:.1} and {memory:.1})"),
                time <= 20.0 && memory <= 12.0,
            );
            for (coflows, limits) in [(1000, (NO_LIMIT, NO_LIMIT)), (5260, (60.0, 2048.0))] {
                let measured = self.generated(
                    &workload(coflows),
                    "bound",
                    &format!("--gap 0.01 --arrival-scale {scale}"),
                    limits,
                );
                self.require("the gap reached", measured.report["bound"]["converged"] == true);
            }
        }
    }

    fn limit(&mut self) {
        for scale in ["1", "0"] {
            let flags = format!("--gap 0.01 --arrival-scale {scale}");
            self.generated(
                "generator = 'datacenter', coflows = 10000",
                "bound",
                &flags,
                (NO_LIMIT, NO_LIMIT),
            );
        }
    }

    fn ports(&mut self) {
        for ports in [150, 1024, 4096] {
            self.generated(
                &format!("generator = 'datacenter', ports = {ports}"),
                "run",
                "-s sincronia --no-bound",
                (NO_LIMIT, NO_LIMIT),
            );
        }
        for load in [0.5, 0.9] {
            let workload = format!("generator = 'bernoulli', ports = 64, load = {load}, slots = 100000");
            let measured = self.generated(&workload, "run", "-s islip --no-bound", (NO_LIMIT, NO_LIMIT));
            let millions =
                measured.report["workload"]["packets"].as_f64().unwrap_or(0.0) / measured.seconds / 1e6;
            self.require(&format!("5 million packets a second ({millions:.1})"), millions >= 5.0);
        }
    }

    /// Measures one run in steady state on one thread, and returns its millions of packets a second.
    fn packet_rate(&self, scheduler: &str, ports: u32, slots: u32) -> (f64, Measured) {
        let flags = format!("-s {scheduler} --ports {ports} --load 0.9 --slots {slots} --threads 1");
        let measured = measure(steady(&flags));
        let millions = 0.9 * f64::from(ports) * f64::from(slots) / measured.seconds / 1e6;
        println!("{:72}{measured}  {millions:.1} million packets a second", format!("steady {flags}"));
        (millions, measured)
    }

    fn steady(&mut self) {
        let islip = "islip:iterations=6";
        let [(short, small), (_, long), (wide, _)] = [(64, 2_000_000), (64, 20_000_000), (1024, 50_000)]
            .map(|(ports, slots)| self.packet_rate(islip, ports, slots));
        self.require("25 million packets a second in 50 MB", short >= 25.0 && small.megabytes <= 50.0);
        self.require("ten times the slots in the same memory", long.megabytes <= 1.05 * small.megabytes);
        self.require("a quarter of that rate on 1,024 ports", wide >= short / 4.0);

        let folder = tempfile::tempdir().expect("a temporary folder");
        let mut figure = steady("-s oq,hol,islip,sw-qps --html");
        figure.arg(folder.path().join("figure.html"));
        let measured = measure(figure);
        println!("{:72}{measured}", "steady -s oq,hol,islip,sw-qps --html");
        self.require("10 s", measured.seconds <= 10.0);
    }

    fn arbiters(&mut self) {
        for scheduler in coswitch::schedulers::all_steady() {
            self.packet_rate(scheduler.name(), 64, 100_000);
        }
    }
}

type Group = (&'static str, fn(&mut Bench));

const GROUPS: &[Group] = &[
    ("main", Bench::main_job),
    ("solvers", Bench::solvers),
    ("schedulers", Bench::schedulers),
    ("refined", Bench::refined),
    ("bounds", Bench::bounds),
    ("open-shop", Bench::open_shop),
    ("jobs", Bench::jobs),
    ("rates", Bench::rates),
    ("deadlines", Bench::deadlines),
    ("packets", Bench::packets),
    ("coflows", Bench::coflows),
    ("limit", Bench::limit),
    ("ports", Bench::ports),
    ("steady", Bench::steady),
    ("arbiters", Bench::arbiters),
    ("orders", orders::run),
    ("long-orders", orders::long_traces),
    ("proofs", bounds::certificates),
    ("long-traces", bounds::long_traces),
    ("long-lp-orders", bounds::lp_orders),
    ("baselines", baselines::run),
    ("released", baselines::against_the_last_release),
    ("network", network::run),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let names: Vec<&str> = GROUPS.iter().map(|group| group.0).collect();
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the groups are {}", names.join(", "));
    let mut bench = Bench::default();
    for (name, group) in
        GROUPS.iter().filter(|group| wanted.is_empty() || wanted.iter().any(|name| name == group.0))
    {
        println!("\n{name}");
        group(&mut bench);
    }
    println!("\n{} targets missed", bench.missed);
    ExitCode::from(u8::from(bench.missed > 0))
}
