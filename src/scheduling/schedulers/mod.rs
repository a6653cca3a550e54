//! The schedulers: the built-in ones by name, and the ways to make your own.
//!
//! | To write | Use |
//! | --- | --- |
//! | A priority order, worked out from the whole trace | [`Scheduler::offline`] |
//! | A score for each waiting coflow | [`Scheduler::online`] |
//! | An order of coflows or of flows, or rates, that may depend on the time or on what has been sent | [`Scheduler::policy`] |
//! | The same decisions, from a loop of your own | [`Simulation`] |
//! | Any rule for matching ports, slot by slot | [`Scheduler::matching`] |
//! | A rule that needs only the VOQs' lengths, for traces and [`steady`](crate::steady) state | [`Scheduler::crossbar`] |

mod crossbar;
mod failure;
mod fit;
mod orders;
mod parameters;
pub(crate) mod playback;
mod rates;
mod sensitivity;
mod size_error;

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use coswitch_fabric::crossbar::Arbiter;
use coswitch_fabric::fluid::Policy;
use coswitch_fabric::slots::Matcher;
use coswitch_fabric::{CoflowId, FlowId, Pairs};
use crossbar::{Crossing, hol, ilqf, islip, maxweight, oq, pim, qps, serena, sw_qps};
pub(crate) use failure::Failure;
pub(crate) use fit::Traits;
use fit::{Need, Reach, StageChoice};
pub use orders::matching::MatchingRule;
pub use orders::policy;
pub use orders::policy::simulation::{LiveCoflow, Simulation};
pub use orders::scored::Waiting;
use orders::{aalo, dcoflow, edf, fifo, fixed, lp_ii_gb, lp_online, lp_ov_ls, scored, sincronia, srpt};
pub use parameters::Options;
use parameters::{Parameter, Values};
use rates::{fair, lp_ov_gb, varys};
pub(crate) use sensitivity::Priorities;
use serde::{Deserialize, Serialize};
pub use size_error::SizeError;
pub(crate) use size_error::SizeFactors;

use crate::text::nearest;
use crate::text::{Parsed, quoted};
use crate::{Control, Error, Result, Workload, lp};

/// Every built-in scheduler that runs on workloads.
pub fn all() -> Vec<Scheduler> {
    registry().into_iter().filter(Scheduler::runs_traces).collect()
}

/// Every built-in scheduler that runs in [`steady`](crate::steady) state.
pub fn all_steady() -> Vec<Scheduler> {
    registry().into_iter().filter(Scheduler::runs_steady).collect()
}

pub(crate) fn registry() -> Vec<Scheduler> {
    let all = [
        lp_ov_ls::scheduler(),
        orders::lp_refined::scheduler(),
        orders::lp_jobs::scheduler(),
        lp_online::scheduler(),
        sincronia::offline(),
        sincronia::online(),
        scored::sebf(),
        fifo::scheduler(),
        scored::scf(),
        scored::ncf(),
        scored::lcf(),
        aalo::scheduler(),
        orders::size_blind::scheduler(),
        srpt::scheduler(),
        oq::scheduler(),
        hol::scheduler(),
        islip::scheduler(),
        pim::scheduler(),
        ilqf::scheduler(),
        qps::scheduler(),
        sw_qps::scheduler(),
        serena::scheduler(),
        maxweight::scheduler(),
        lp_ii_gb::scheduler(),
        varys::basic(),
        varys::scheduler(),
        lp_ov_gb::scheduler(),
        fair::scheduler(),
        edf::scheduler(),
        dcoflow::scheduler(),
        varys::deadline(),
        orders::solstice::scheduler(),
    ];
    all.into_iter().map(|scheduler| Scheduler { is_built_in: true, ..scheduler }).collect()
}

/// The built-in scheduler called `name`, in any letter case.
///
/// Options of its own may follow, each after a colon: `islip:iterations=4`. The whole text is then its name.
pub fn find(name: &str) -> Result<Scheduler> {
    let Some((base, options)) = name.split_once(':') else { return find_plain(name) };
    let tuned = find_plain(base)?.tuned(&options.to_lowercase());
    tuned.map_err(|cause| Error::Invalid(format!("in the scheduler {}: {cause}", quoted(name))))
}

fn find_plain(name: &str) -> Result<Scheduler> {
    if name.contains('=') {
        return Err(Error::Invalid(format!(
            "{} is no scheduler; put a colon before each option, as in aalo:queues=4:factor=2",
            quoted(name)
        )));
    }
    let (mut all, wanted) = (registry(), name.trim().to_lowercase());
    if let Some(at) = all.iter().position(|scheduler| scheduler.name == wanted) {
        return Ok(all.swap_remove(at));
    }
    if wanted == "all" {
        return Err(Error::Invalid(
            "one scheduler is wanted here; `compare` with the setting `scheduler = all` runs them all".into(),
        ));
    }
    let names: Vec<&str> = all.iter().map(Scheduler::name).collect();
    let hint = nearest(&wanted, &names).map(|name| format!(" (did you mean {name}?)"));
    let (name, hint, names) = (quoted(name), hint.unwrap_or_default(), names.join(", "));
    Err(Error::Invalid(format!("unknown scheduler {name}{hint}; the schedulers are {names}")))
}

/// What `compare` runs unless it is told otherwise.
pub(crate) const DEFAULT_SET: &str =
    "lp-refined,lp-ov-ls,lp-ii-gb,lp-ov-gb,varys-basic,varys,sincronia,fifo,islip";

/// The built-in schedulers with these names, each once. `all` stands for every one that suits a plain workload.
pub(crate) fn select(names: &[String]) -> Result<Vec<Scheduler>> {
    select_for(names, Traits::default())
}

/// The same, with `all` standing for those that suit a workload.
pub(crate) fn select_for(names: &[String], traits: Traits) -> Result<Vec<Scheduler>> {
    select_among(names, || all().into_iter().filter(|one| one.suits(traits)).collect())
}

/// What `steady` runs unless it is told otherwise.
pub(crate) const STEADY_SET: &str = "oq,hol,pim,islip,sw-qps";

/// The same for steady state. An empty list of names stands for [`STEADY_SET`].
pub(crate) fn select_steady(names: &[String]) -> Result<Vec<Scheduler>> {
    let default: Vec<String> = STEADY_SET.split(',').map(String::from).collect();
    select_among(if names.is_empty() { &default } else { names }, all_steady)
}

fn select_among(names: &[String], all: impl Fn() -> Vec<Scheduler>) -> Result<Vec<Scheduler>> {
    let mut selected: Vec<Scheduler> = Vec::new();
    for name in names {
        for scheduler in if name.trim().eq_ignore_ascii_case("all") { all() } else { vec![find(name)?] } {
            if selected.iter().all(|other| other.name != scheduler.name) {
                selected.push(scheduler);
            }
        }
    }
    Ok(selected)
}

/// How the switch is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Whole packets, a matching in each slot
    Slots,
    /// Real time and rates
    Fluid,
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Model::Slots { "slots" } else { "fluid" })
    }
}

/// What a scheduler is set up from.
pub(crate) struct Context<'a, 'b> {
    pub(crate) workload: &'a Workload,
    pub(crate) options: Options,
    pub(crate) gap: f64,
    /// The ordering LP's solution. It is present for the schedulers whose `lp` is at least [`LpUse::Solution`].
    pub(crate) solution: Option<&'b lp::Solution>,
    /// The bound on CCT with its orders. It is present for those whose `lp` is [`LpUse::Both`].
    pub(crate) cct: Option<&'b lp::CctSolution>,
    /// The merged jobs, and the bound on JCT with its orders. They are present for those whose `lp` is [`LpUse::Jobs`].
    pub(crate) jobs: Option<&'b (lp::Merged, lp::CctSolution)>,
    pub(crate) control: &'b Control,
}

impl Context<'_, '_> {
    fn pairs(&self) -> Pairs {
        Pairs::new(self.workload.demand())
    }

    /// The matching stage for an order.
    fn matching(&self) -> MatchingRule {
        self.options.matching.unwrap_or_default()
    }

    /// The factors by which a scheduler misjudges the coflows' sizes.
    pub(crate) fn size_factors(&self) -> SizeFactors {
        SizeFactors::draw(self.options.size_error, self.options.seed, self.workload)
    }

    /// The slots after a coflow's release at which an order learns of it.
    fn control_delay(&self) -> u64 {
        self.options.control_delay_on(self.workload)
    }

    fn jobs(&self) -> Result<&(lp::Merged, lp::CctSolution)> {
        self.jobs.ok_or_else(|| Error::Failed("the jobs' LP has not been solved".into()))
    }

    fn solution(&self) -> Result<&lp::Solution> {
        self.solution.ok_or_else(|| Error::Failed("the LP has not been solved".into()))
    }
}

/// A scheduler, set up for one workload.
pub(crate) struct Instance<'a> {
    pub(crate) allocator: Allocator<'a>,
    /// Its priority order, if it has one that never changes.
    pub(crate) order: Option<Vec<CoflowId>>,
    /// Its list of flows, if that never changes and does not follow from the order.
    flows: Option<Vec<FlowId>>,
    pub(crate) admitted: Option<Admitted>,
    /// The matching stage that serves its order, if it has a stage to choose.
    pub(crate) matching: Option<MatchingRule>,
    /// Where a policy leaves its error.
    pub(crate) failure: Failure,
}

/// Whether each coflow has been promised its deadline, as a scheduler notes it while it runs.
pub(crate) type Admitted = Rc<RefCell<Vec<bool>>>;

/// What an engine asks, at each event, for a matching or for rates.
pub(crate) enum Allocator<'a> {
    Slots(Box<dyn Matcher + 'a>),
    Fluid(Policy<'a>),
}

impl<'a> Instance<'a> {
    fn of(allocator: Allocator<'a>) -> Instance<'a> {
        Instance {
            allocator,
            order: None,
            flows: None,
            admitted: None,
            matching: None,
            failure: Failure::default(),
        }
    }

    fn slots(matcher: impl Matcher + 'a) -> Result<Instance<'a>> {
        Ok(Instance::of(Allocator::Slots(Box::new(matcher))))
    }

    fn fluid(policy: Policy<'a>) -> Result<Instance<'a>> {
        Ok(Instance::of(Allocator::Fluid(policy)))
    }
}

/// What a scheduler needs of the LPs, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LpUse {
    None,
    /// It solves LPs of its own over the coflows that wait, and itself keeps them within the LP's limits.
    Live,
    /// It starts from the orders that come with the bound on JCT, which has no limits.
    Jobs,
    /// It solves LPs of its own, and so is held to the LP's limits.
    Own,
    /// It starts from the ordering LP of the whole workload.
    Solution,
    /// It starts from that, and from the orders that come with the bound on CCT. With stages it takes [`Jobs`](Self::Jobs) instead.
    Both,
}

type Setup = dyn for<'a> Fn(&Context<'a, '_>) -> Result<Instance<'a>> + Send + Sync;

/// A scheduler, ready to be given to [`run`](crate::run) or [`compare`](crate::compare).
#[derive(Clone)]
pub struct Scheduler {
    name: Cow<'static, str>,
    summary: &'static str,
    model: Model,
    /// Whether [`find`] gives it back from its name.
    is_built_in: bool,
    sees_future: bool,
    sees_sizes: bool,
    /// Whether it serves a priority list, which it can do in either model.
    is_list: bool,
    /// The matching stages that it can take. `own_matching`, if it is set, overrides the stage in the shared options.
    stage_choice: StageChoice,
    own_matching: Option<MatchingRule>,
    /// Why it cannot be shown wrong sizes, if it cannot. This does not count for one that reads no sizes.
    needs_true_sizes: Option<&'static str>,
    need: Need,
    reach: Reach,
    pub(crate) lp: LpUse,
    /// The options that it takes, and the values that its name gives them.
    parameters: &'static [Parameter],
    values: Values,
    setup: Arc<Setup>,
    /// How it runs in steady state, if it does; and why it runs only there, if that is so.
    crossing: Option<Crossing>,
    not_on_traces: Option<&'static str>,
    own: policy::Own,
}

impl Scheduler {
    /// An online scheduler on slots that reads sizes. Any other kind starts from this, and overrides the fields
    /// that differ.
    fn new(
        name: impl Into<Cow<'static, str>>,
        summary: &'static str,
        setup: impl for<'a> Fn(&Context<'a, '_>) -> Result<Instance<'a>> + Send + Sync + 'static,
    ) -> Scheduler {
        let (name, setup) = (name.into(), Arc::new(setup));
        Scheduler {
            name,
            summary,
            model: Model::Slots,
            is_built_in: false,
            sees_future: false,
            sees_sizes: true,
            is_list: false,
            stage_choice: StageChoice::None,
            own_matching: None,
            needs_true_sizes: Some("its matchings or rates are worked out from the packets that truly wait"),
            need: Need::Nothing,
            reach: Reach::Any,
            lp: LpUse::None,
            parameters: &[],
            values: Values::default(),
            setup,
            crossing: None,
            not_on_traces: None,
            own: policy::Own::default(),
        }
    }

    /// List-schedules the order that `order` returns, which must hold each coflow once.
    pub fn offline(
        name: &str,
        order: impl Fn(&Workload) -> Vec<CoflowId> + Send + Sync + 'static,
    ) -> Scheduler {
        let scheduler = Scheduler::listing(name.to_owned(), "", move |context| {
            fixed::plan(context, order(context.workload))
        });
        Scheduler { sees_future: true, ..scheduler }
    }

    /// List-schedules the waiting coflows from the least `score` to the greatest, scoring them
    /// again whenever a flow is released or a coflow has no released flow left. Ties go to the trace's order.
    pub fn online(name: &str, score: impl Fn(&Waiting) -> f64 + Send + Sync + 'static) -> Scheduler {
        scored::scheduler(name, score)
    }

    /// Runs the [`Matcher`] that `matcher` makes for a switch. If it needs the weights, let
    /// `matcher` hold a copy of [`Workload::weights`].
    pub fn matching<M: Matcher + 'static>(
        name: &str,
        matcher: impl Fn(&Pairs) -> M + Send + Sync + 'static,
    ) -> Scheduler {
        Scheduler::new(name.to_owned(), "", move |context| Instance::slots(matcher(&context.pairs())))
    }

    /// Runs the [`Arbiter`] that `arbiter` makes for a number of ports and a seed, on traces and in
    /// [`steady`](crate::steady) state.
    pub fn crossbar<A: Arbiter + 'static>(
        name: &str,
        arbiter: impl Fn(usize, u64) -> A + Send + Sync + 'static,
    ) -> Scheduler {
        crossbar::scheduler(name.to_owned(), "", move |pairs, options| {
            Ok(arbiter(pairs.ports(), options.seed))
        })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a built-in scheduler does, in a line.
    pub fn summary(&self) -> &str {
        self.summary
    }

    /// The model that it is defined in.
    pub fn model(&self) -> Model {
        self.model
    }

    /// Whether it sees flows before their release.
    pub fn sees_future(&self) -> bool {
        self.sees_future
    }

    /// Whether it reads how many packets are waiting.
    pub fn sees_sizes(&self) -> bool {
        self.sees_sizes_under(&Options::default())
    }

    /// Whether it, or the matching stage that it gets under the `shared` options, reads how many packets are waiting.
    pub fn sees_sizes_under(&self, shared: &Options) -> bool {
        self.sees_sizes || self.options_under(*shared).matching.is_some_and(MatchingRule::sees_sizes)
    }

    /// The same scheduler under the same name, with a matching stage of its own in place of [`Options::matching`].
    /// It is an error unless the scheduler serves an order of coflows, and can take that stage.
    pub fn with_matching(self, rule: MatchingRule) -> Result<Scheduler> {
        self.validate_matching(rule)?;
        Ok(Scheduler { own_matching: Some(rule), is_built_in: false, ..self })
    }

    /// Whether a schedule of it can be had again from its name alone, without solving an LP or running a search.
    pub(crate) fn is_cheap_to_repeat(&self) -> bool {
        self.is_built_in && self.lp == LpUse::None
    }

    /// Whether the shared option of this name applies to it. That is so if it takes the option, and has no value of
    /// its own.
    pub(crate) fn reads(&self, option: &str) -> bool {
        if option == "matching" {
            return self.stage_choice != StageChoice::None && self.own_matching.is_none();
        }
        let own = self.options_under(Options::default());
        self.parameters.iter().any(|one| one.name == option && one.flag.is_some() && own.get(one).is_none())
    }

    /// The name and the meaning of each option that [`find`] takes for it.
    pub fn options(&self) -> impl Iterator<Item = (&str, &str)> {
        let model = ("model", "`slots` runs it on the packet fabric [default: fluid]");
        let matching = ("matching", "The matching stage: greedy, critical or sticky [default: --matching]");
        let own = self.parameters.iter().map(|parameter| (parameter.name, parameter.summary));
        own.chain((self.model == Model::Fluid).then_some(model))
            .chain((self.stage_choice != StageChoice::None).then_some(matching))
    }

    /// The same scheduler with `options`, which are `name=value` with colons between.
    fn tuned(&self, options: &str) -> Parsed<Scheduler> {
        let (mut tuned, mut given) = (self.clone(), Vec::new());
        for option in options.split(':') {
            let (name, value) = option.split_once('=').unwrap_or((option, ""));
            let (name, value) = (name.trim(), value.trim());
            let Some(place) = self.options().position(|(known, _)| known == name) else {
                let known: Vec<&str> = self.options().map(|(known, _)| known).collect();
                let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                return Err(format!("{} has no option {}; it takes {known}", self.name, quoted(name)));
            };
            if given.contains(&name) {
                return Err(format!("`{name}` is given twice"));
            }
            given.push(name);
            match (self.parameters.get(place), value) {
                (_, "") => return Err(format!("`{name}` needs a value: write {name}=VALUE")),
                (Some(parameter), _) => tuned.values.set(place, parameter, value)?,
                (None, _) if name == "matching" => {
                    let rule = value.parse().and_then(|rule| self.validate_matching(rule).map(|()| rule));
                    tuned.own_matching = Some(rule.map_err(|error| error.to_string())?);
                }
                (None, "slots") => tuned.model = Model::Slots,
                (None, _) => return Err(format!("`model` can only be set to slots, not {}", quoted(value))),
            }
            tuned.name = format!("{}:{name}={value}", tuned.name).into();
        }
        Ok(tuned)
    }

    /// The options that it runs under, in a call whose schedulers all get `shared`.
    pub(crate) fn options_under(&self, shared: Options) -> Options {
        let mut options = shared.with(self.parameters, self.values);
        options.matching =
            self.own_matching.or(shared.matching).filter(|_| self.stage_choice != StageChoice::None);
        options
    }

    pub(crate) fn instantiate<'a>(&self, context: &Context<'a, '_>) -> Result<Instance<'a>> {
        self.validate_for(context.workload, &context.options)?;
        if self.need == Need::Deadlines && !context.workload.has_deadlines() {
            let name = &self.name;
            context.control.warn(&format!(
                "{name} is for deadlines, and no coflow has one; the setting `deadlines = 2` draws some"
            ));
        }
        self.warn_of_idle_delay(context);
        (self.setup)(&Context { options: self.options_under(context.options), ..*context })
    }
}

impl fmt::Debug for Scheduler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scheduler").field(&self.name).finish()
    }
}

/// The ids of coflows, from their places in a problem made from the whole workload.
fn coflow_ids(places: Vec<usize>) -> Vec<CoflowId> {
    places.into_iter().map(|place| CoflowId(place as u32)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_scheduler_declares_more_parameters_than_there_is_room_for() {
        assert!(super::all().iter().all(|one| one.parameters.len() <= super::parameters::MOST));
    }
}
