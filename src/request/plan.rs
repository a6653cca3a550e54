//! Resolving a request into a plan, or refusing it; and running the plan.

use std::path::{Path, PathBuf};

use super::answers;
use super::entries::{self, Entry, Infeasible, Lineup};
use super::hdr::HdrFiles;
use super::input::{Input, Overrides};
use super::outputs::{Files, Opener, Outputs};
use super::results::{NO_JOBS, Results};
use super::task::{Request, Task};
use crate::experiment::{self, Purpose};
use crate::output::OutputFile;
use crate::scenario::Scenario;
use crate::steady::Study;
use crate::sweep::Shard;
use crate::text::printable_path;
use crate::verify::Certificate;
use crate::workload::Source;
use crate::{Control, Error, Result, Scheduler, Settings, schedulers};

const LOADS: [f64; 13] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.65, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0];

/// A request that is known to be possible, with its workload read and its files open.
pub struct Plan {
    work: Work,
    files: Files,
    command: String,
}

enum Work {
    Inspect(Input),
    Bound(Input, experiment::Plan),
    Verify(Input, Certificate),
    Run(Input, experiment::Plan),
    Compare(Input, experiment::Plan, Option<String>),
    Check(Input, Source, Settings),
    /// A schedule that was to be compared is not feasible, and the answer is its faults.
    Faults(Input, Infeasible),
    Steady(Study, Vec<Scheduler>, Vec<f64>),
    Sweep(Box<answers::SweepCall>),
}

impl Request {
    /// Decides which schedulers run and in which model, or refuses with the reason. It reads the inputs and opens
    /// the outputs, but schedules nothing and solves no LP.
    pub fn resolve(self, control: &Control) -> Result<Plan> {
        self.resolve_opening(&OutputFile::create, control)
    }

    /// The same, with the outputs opened by `opener`.
    pub(crate) fn resolve_opening(self, opener: Opener<'_>, control: &Control) -> Result<Plan> {
        let Request { task, outputs, command, keep } = self;
        outputs.validate(task.name())?;
        let inputs = task.files();
        let inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
        if inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Error::Invalid("only one file can come from standard input".into()));
        }
        // A sweep opens its files only at its end. If it held them open, killing it would leave temporary files behind.
        let is_sweep = matches!(task, Task::Sweep { .. });
        let mut files = if is_sweep { Files::default() } else { outputs.open(&inputs, opener, control)? };
        let resolver = Resolver { outputs: &outputs, keep, control };
        let work = match task {
            Task::Inspect(input) => Work::Inspect(input),
            Task::Bound(input) => resolver.bound(input)?,
            Task::Verify(input, path) => Work::Verify(input, Certificate::read(&path, control)?),
            Task::Run(input, entry) => resolver.run(input, entry.as_ref())?,
            Task::Compare { input, entries, baseline } => resolver.compare(input, &entries, baseline)?,
            Task::Check(input, schedule) => resolver.check(input, schedule)?,
            Task::Steady { study, entries, loads } => resolver.steady(study, &entries, loads)?,
            Task::Sweep { scenario, overrides, schedulers, folder, shard, gather } => {
                resolver.sweep(&scenario, &overrides, schedulers, folder, shard, gather)?
            }
        };
        files.hdr = outputs.hdr.as_deref().map(|folder| work.histograms(folder, &inputs)).transpose()?;
        Ok(Plan { work, files, command })
    }
}

struct Resolver<'a> {
    outputs: &'a Outputs,
    keep: bool,
    control: &'a Control,
}

impl Resolver<'_> {
    fn plan(&self, input: &Input, schedulers: &[Scheduler], purpose: Purpose) -> Result<experiment::Plan> {
        let workload = input.workload(self.control)?;
        if self.outputs.jobs.is_some() && workload.jobs().is_none() {
            return Err(Error::Invalid(format!(
                "the setting `jobs` {NO_JOBS}; the setting `coflows` writes the coflows"
            )));
        }
        let settings = Settings { keep: self.keep, ..self.outputs.recording(input.settings()) };
        let plan = experiment::Plan::resolve(workload, schedulers, &settings, purpose, self.control)?;
        input.warn_of_idle_keys(schedulers, self.control);
        Ok(plan)
    }

    fn bound(&self, input: Input) -> Result<Work> {
        let mut settings = self.outputs.recording(input.settings());
        // Here the bounds are the whole answer, so the LP has no budget.
        (settings.bound, settings.lp.insist, settings.model) = (true, true, None);
        let plan = experiment::Plan::resolve(
            input.workload(self.control)?,
            &[],
            &settings,
            Purpose::Run,
            self.control,
        )?;
        Ok(Work::Bound(input, plan))
    }

    fn run(&self, input: Input, entry: Option<&Entry>) -> Result<Work> {
        let purpose = if self.outputs.schedule.is_some() { Purpose::Schedule } else { Purpose::Run };
        let plan = self.plan(&input, &[input.scheduler(entry, self.control)?], purpose)?;
        Ok(Work::Run(input, plan))
    }

    fn compare(&self, input: Input, entries: &[Entry], baseline: Option<String>) -> Result<Work> {
        entries.iter().try_for_each(Entry::validate)?;
        let mut lineup = Lineup::new(&input, self.control)?;
        if entries.iter().all(|entry| entry.source().is_some()) {
            lineup.add_default_set()?;
        }
        for entry in entries {
            if let Some(infeasible) = lineup.add(entry)? {
                return Ok(Work::Faults(input, infeasible));
            }
        }
        let among = |lineup: &Lineup<'_>, name: &str| {
            lineup.schedulers.iter().map(Scheduler::name).find(|other| *other == name).map(String::from)
        };
        let baseline = match baseline {
            Some(name) if among(&lineup, &name).is_none() => {
                lineup.add_named(schedulers::find(&name)?.name())?;
                Some(schedulers::find(&name)?.name().into())
            }
            Some(name) => Some(name),
            None => input.scenario().baseline().and_then(|baseline| among(&lineup, baseline.name())),
        };
        let plan = self.plan(&input, &lineup.schedulers, Purpose::Compare)?;
        Ok(Work::Compare(input, plan, baseline))
    }

    fn check(&self, input: Input, schedule: Source) -> Result<Work> {
        input.workload(self.control)?.require_slots("judge a schedule of slots")?;
        // Measuring the schedule resolves the same plan again and gives its warnings then, so they are silenced here.
        let quiet = Resolver { control: &self.control.quiet(), ..*self };
        let settings = quiet.plan(&input, &[], Purpose::Run)?.settings;
        input.warn_of_idle_keys(&[], self.control);
        Ok(Work::Check(input, schedule, settings))
    }

    fn steady(&self, study: Study, entries: &[Entry], loads: Vec<f64>) -> Result<Work> {
        let schedulers = entries::for_steady_state(entries)?;
        let loads = if loads.is_empty() { LOADS.to_vec() } else { loads };
        study.check(&schedulers, &loads)?;
        if let Some((_, load)) = loads.iter().enumerate().find(|&(place, load)| loads[..place].contains(load))
        {
            return Err(Error::Invalid(format!("the load {load} is given twice")));
        }
        if study.schedulers.iterations.is_some() && !schedulers.iter().any(|one| one.reads("iterations")) {
            self.control.warn("`iterations` has no effect: no scheduler here reads it");
        }
        Ok(Work::Steady(study, schedulers, loads))
    }

    fn sweep(
        &self,
        name: &Path,
        overrides: &Overrides,
        schedulers: Vec<Scheduler>,
        folder: PathBuf,
        shard: Option<Shard>,
        gather: bool,
    ) -> Result<Work> {
        let mut scenario = match Scenario::find(name, self.control)? {
            Some(scenario) => scenario,
            None if name.exists() || name.as_os_str() == "-" => Scenario::read(name, self.control)?,
            None => Scenario::builtin(&name.to_string_lossy())?,
        };
        if overrides.tables().into_iter().flatten().any(|source| source.path().is_none()) {
            return Err(Error::Invalid(
                "a sweep names its cells after files, so it takes no data frame".into(),
            ));
        }
        schedulers.into_iter().for_each(|scheduler| scenario.add_scheduler(scheduler));
        overrides.apply(&mut scenario)?;
        if gather && !folder.is_dir() {
            return Err(Error::Invalid(format!("there is no folder {} to gather", printable_path(&folder))));
        }
        if shard.is_some() && (gather || self.outputs.html.is_some() || self.outputs.table.is_some()) {
            return Err(Error::Invalid(
                "a shard writes no tables and no page; gather them when all shards are done".into(),
            ));
        }
        let outputs = self.outputs.clone();
        Ok(Work::Sweep(Box::new(answers::SweepCall { scenario, folder, shard, gather, outputs })))
    }
}

impl Work {
    /// Opens a pair of files in `folder` for each histogram that this will have.
    fn histograms(&self, folder: &Path, inputs: &[&Path]) -> Result<HdrFiles> {
        match self {
            Work::Run(_, plan) | Work::Compare(_, plan, _) => {
                HdrFiles::create(folder, plan.schedulers().map(Scheduler::name), inputs)
            }
            Work::Steady(_, schedulers, loads) => {
                let stems = schedulers
                    .iter()
                    .flat_map(|one| loads.iter().map(|load| format!("{}.{load}.packet_latency", one.name())));
                HdrFiles::with_stems(folder, stems, inputs)
            }
            _ => HdrFiles::create(folder, ["schedule"], inputs),
        }
    }
}

impl Plan {
    /// The schedulers that will run on the workload.
    pub fn schedulers(&self) -> Vec<&Scheduler> {
        match &self.work {
            Work::Run(_, plan) | Work::Compare(_, plan, _) => plan.schedulers().collect(),
            Work::Steady(_, schedulers, _) => schedulers.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Runs the [policies](crate::schedulers::policy) of a run or a comparison now, on the calling thread, one after
    /// the other in the order given. [`run`](Self::run) then does the rest. It is for policies that work only on this
    /// thread, or that share state. Any other work is done in `pool`.
    pub fn run_policies(&mut self, pool: &rayon::ThreadPool, control: &Control) -> Result<()> {
        match &mut self.work {
            Work::Run(input, plan) | Work::Compare(input, plan, _) => {
                experiment::run_policies(input.workload(control)?, plan, pool, control)
            }
            _ => Ok(()),
        }
    }

    /// Does the work, and writes the files. If `control` is stopped, the results cover what was done by then.
    pub fn run(self, control: &Control) -> Result<Results> {
        let (results, files) = self.run_without_writing(control)?;
        results.write(files, control).map(|()| results)
    }

    /// The same, leaving the files for [`Results::write`].
    pub(crate) fn run_without_writing(self, control: &Control) -> Result<(Results, Files)> {
        let Plan { work, mut files, command } = self;
        let answer = match work {
            Work::Inspect(input) => answers::inspect(input, control),
            Work::Bound(input, plan) => answers::bound(&input, &plan, control),
            Work::Verify(input, certificate) => answers::verify(&input, &certificate, control),
            Work::Run(input, plan) => answers::run(input, &plan, files.schedule.as_mut(), control),
            Work::Compare(input, plan, baseline) => answers::compare(input, &plan, baseline, control),
            Work::Check(input, schedule, settings) => answers::check(input, &schedule, &settings, control),
            Work::Faults(input, Infeasible { source, findings }) => {
                control.warn(&format!("{source} is not feasible, so nothing is compared"));
                Ok(answers::faults(input.workload(control)?, &findings))
            }
            Work::Steady(study, schedulers, loads) => answers::steady(study, &schedulers, loads, control),
            Work::Sweep(call) => call.answer(&mut files, control),
        };
        Ok((Results::new(answer?, command), files))
    }
}
