//! Scenarios whose generator is `steady`: their cells are runs in steady state, with no workload.

use super::keys::{KEYS, Scope};
use super::{Scenario, Setup, Supply};
use crate::steady::{RateMatrix, Study, Traffic};
use crate::workload::Options;
use crate::{Control, Result};

impl Setup {
    /// The study and the load, if this is a run in steady state.
    pub(crate) fn steady(&self) -> Option<(Study, f64)> {
        let Setup { source: Some(Supply::Steady), study, parameters, .. } = self else { return None };
        let study = Study {
            ports: self.options.ports,
            traffic: parameters.pattern.map_or_else(|| study.traffic.clone(), Traffic::Pattern),
            slots: parameters.slots.unwrap_or(study.slots),
            schedulers: self.settings.schedulers,
            ..*study
        };
        Some((study, parameters.load.unwrap_or(0.5)))
    }
}

impl Scenario {
    pub(crate) fn is_steady(&self) -> bool {
        self.base.source == Some(Supply::Steady)
    }

    /// Reads the matrix of a point in steady state, and fails if any point has a key that does not fit its kind.
    pub(super) fn settle(&self, setup: &mut Setup) -> Result<()> {
        let given = |key: &&str| self.lines.contains_key(key);
        if (setup.source == Some(Supply::Steady)) != self.is_steady() {
            return Err(self.fault("generator", "`steady` has measures of its own, and cannot be on an axis"));
        }
        if !self.is_steady() {
            let keys = || KEYS.iter().filter(|key| key.scope == Scope::Steady).map(|key| key.name);
            let all = keys().collect::<Vec<_>>().join(", ");
            return match &setup.matrix {
                Some(_) => Err(self.fault("pattern", "a matrix of rates is only for generator = \"steady\"")),
                None if setup.study == Study::default() => Ok(()),
                None => Err(self.fault(
                    keys().find(given).unwrap_or_default(),
                    format!("{all} are only for generator = \"steady\""),
                )),
            };
        }
        let (parameters, options, plain) = (&setup.parameters, &setup.options, Options::default());
        let misfits = [
            ("coflows", parameters.coflows.is_some()),
            ("releases", parameters.releases.is_some()),
            ("sizes", setup.sizes.is_some()),
            ("format", options.format.is_some()),
            ("port_rates", options.port_rates.is_some()),
            ("rack_size", options.rack_size.is_some()),
            ("racks", options.racks.is_some()),
            ("oversubscription", options.oversubscription.is_some()),
            ("reconfiguration", options.reconfiguration.is_some()),
            ("deadlines", options.deadlines.is_some()),
            ("weights", options.weights != plain.weights),
            ("min_flows", options.min_flows != plain.min_flows),
            ("arrival_scale", options.arrival_scale != plain.arrival_scale),
            ("baseline", self.baseline.is_some()),
        ];
        if let Some((key, _)) = misfits.into_iter().find(|&(_, is_misfit)| is_misfit) {
            return Err(self.fault(key, format!("`{key}` does not apply to steady state")));
        }
        if let Some(path) = &setup.matrix {
            setup.study.traffic =
                Traffic::Matrix(RateMatrix::read(&self.folder.join(path), &Control::default())?);
        }
        let fault = setup.steady().and_then(|(study, load)| study.fault(&[load]));
        fault.map_or(Ok(()), |(key, cause)| Err(self.fault(key, cause)))
    }
}
