//! When one port is busy.

/// Disjoint stretches of busy time, in order.
#[derive(Clone, Default)]
pub(super) struct Timeline(Vec<(f64, f64)>);

impl Timeline {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// When `load` would be done if it took all idle time from `release` on; and the stretches that it would join.
    #[inline]
    fn place(&self, release: f64, load: f64) -> (f64, f64, std::ops::Range<usize>) {
        // Most loads are released during or after the last stretch.
        let first = match self.0.last() {
            Some(&(start, end)) if start <= release => self.0.len() - usize::from(release <= end),
            _ => self.0.partition_point(|stretch| stretch.1 < release),
        };
        let (mut next, mut start, mut end) = (first, release, release + load);
        while let Some(&(from, to)) = self.0.get(next).filter(|stretch| stretch.0 < end) {
            (start, end, next) = (start.min(from), end + to - from.max(release), next + 1);
        }
        (start, end, first..next)
    }

    /// When `load` would be done, at the lowest priority.
    #[inline]
    pub(super) fn finish(&self, release: f64, load: f64) -> f64 {
        self.place(release, load).1
    }

    /// [`finish`](Self::finish), taking the time.
    #[inline]
    pub(super) fn add(&mut self, release: f64, load: f64) -> f64 {
        let (start, end, joined) = self.place(release, load);
        if joined.is_empty() {
            self.0.insert(joined.start, (start, end));
        } else {
            self.0[joined.start] = (start, end);
            if joined.len() > 1 {
                self.0.drain(joined.start + 1..joined.end);
            }
        }
        end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Purpose, Random};

    #[test]
    fn loads_finish_when_they_would_slot_by_slot() {
        let mut random = Random::new(0, Purpose::Search);
        for _ in 0..300 {
            let (mut timeline, mut busy) = (Timeline::default(), [false; 200]);
            for _ in 0..12 {
                let (release, load) = (random.below(60), random.between(1, 8));
                let slots: Vec<usize> = (release..200).filter(|&slot| !busy[slot]).take(load).collect();
                slots.iter().for_each(|&slot| busy[slot] = true);
                assert_eq!(timeline.add(release as f64, load as f64), (slots[load - 1] + 1) as f64);
            }
        }
    }
}
