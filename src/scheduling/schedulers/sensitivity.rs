//! Which schedulers can honour a size error and a control delay, and how those that plan ahead do.

use coswitch_fabric::{CoflowId, FlowId};

use super::orders::fixed;
use super::{Context, Instance, MatchingRule, Options, Scheduler};
use crate::{Error, Result};

impl Scheduler {
    /// Refuses a size error or a control delay that it cannot honour. `options` are those that it runs under.
    pub(super) fn validate_sensitivity(&self, options: &Options) -> Result<()> {
        let name = &self.name;
        if !options.size_error.is_zero() {
            let stage = options.matching.filter(|rule| rule.sees_sizes());
            let reason = match (self.needs_true_sizes.filter(|_| self.sees_sizes), stage) {
                (Some(reason), _) => Some(reason.to_owned()),
                (None, Some(rule)) => {
                    Some(format!("the matching `{rule}` plans by the packets that truly wait"))
                }
                (None, None) => None,
            };
            if let Some(reason) = reason {
                return Err(Error::Invalid(format!("{name} cannot run with a size error: {reason}")));
            }
        }
        if options.has_control_delay() && !self.is_list && !self.knows_no_coflows() {
            return Err(Error::Invalid(format!(
                "{name} cannot run with a control delay: it serves no priority order, in which a coflow that it has not yet learned of could go last"
            )));
        }
        Ok(())
    }

    /// Whether it treats all waiting packets alike, as `fair` and `islip` do, and so has nothing to learn.
    fn knows_no_coflows(&self) -> bool {
        self.is_built_in && !self.is_list && !self.sees_sizes
    }

    pub(super) fn warn_of_idle_delay(&self, context: &Context<'_, '_>) {
        if context.options.has_control_delay() && self.knows_no_coflows() {
            let name = &self.name;
            context
                .control
                .warn(&format!("the control delay does not change {name}, which knows nothing of coflows"));
        }
    }

    /// The same scheduler, refusing a size error because its order was made elsewhere.
    pub(crate) fn made_elsewhere(self) -> Scheduler {
        Scheduler {
            needs_true_sizes: Some("its order is already made, so it can be shown no other sizes"),
            ..self
        }
    }

    /// The size error that bears on it under the `shared` options, if one does.
    pub(crate) fn size_error_under(&self, shared: &Options) -> Option<f64> {
        (self.sees_sizes && !shared.size_error.is_zero()).then(|| shared.size_error.sigma())
    }

    /// Whether a control delay bears on it under the `shared` options.
    pub(crate) fn is_delayed_under(&self, shared: &Options) -> bool {
        self.is_list && shared.has_control_delay()
    }

    /// The options under which an offline scheduler makes its order, if `shared` has a size error or a control
    /// delay. It plans with neither, on a workload of the sizes that it believes in. That order is then
    /// [served](Priorities::serve) on the true workload.
    pub(crate) fn planning_options(&self, shared: Options) -> Option<Options> {
        let has_error = !shared.size_error.is_zero();
        // Left to itself, lp-refined might choose a stage that reads the true sizes.
        let matching = shared.matching.or(has_error.then_some(MatchingRule::Greedy));
        (self.sees_future && (has_error || shared.has_control_delay())).then(|| shared.unimpaired(matching))
    }
}

/// The order that an offline scheduler has made, detached from the workload that it planned on.
pub(crate) struct Priorities {
    order: Vec<CoflowId>,
    flows: Option<Vec<FlowId>>,
    rule: MatchingRule,
}

impl Priorities {
    pub(crate) fn of(Instance { order, flows, matching, .. }: Instance<'_>) -> Result<Priorities> {
        let order =
            order.ok_or_else(|| Error::Failed("a scheduler that plans ahead has made no order".into()))?;
        Ok(Priorities { order, flows, rule: matching.unwrap_or_default() })
    }

    /// Serves them on the true workload, under the control delay of `context`.
    pub(crate) fn serve<'a>(self, context: &Context<'a, '_>) -> Result<Instance<'a>> {
        let mut options = context.options;
        options.matching = Some(self.rule);
        let context = Context { options, ..*context };
        match self.flows {
            Some(list) => fixed::plan_listed(&context, self.order, list),
            None => fixed::plan(&context, self.order),
        }
    }
}
