//! Passes batches from an engine through its workers.

use crossbeam_channel::bounded;

use crate::Result;

/// Batches in circulation. An engine that gets this far ahead waits.
const BATCHES: usize = 4;

pub(crate) type Worker<'w, B> = &'w mut (dyn FnMut(&B) -> Result<()> + Send);

/// Calls `fill` until it returns `false`, and gives each batch, that last one too, to every worker
/// in turn. The batch that `fill` gets may be a used one. The first error ends it all.
///
/// With threads to spare, the workers run on those, joined in a ring by bounded channels.
pub(crate) fn pump<B: Default + Send>(
    threads: usize,
    mut fill: impl FnMut(&mut B) -> Result<bool>,
    workers: &mut [Worker<'_, B>],
) -> Result<()> {
    if threads < 2 {
        let mut batch = B::default();
        loop {
            let more = fill(&mut batch)?;
            workers.iter_mut().try_for_each(|work| work(&batch))?;
            if !more {
                return Ok(());
            }
        }
    }
    std::thread::scope(|scope| {
        let (filled, mut upstream) = bounded::<B>(BATCHES);
        let mut handles = Vec::new();
        for workers in workers.chunks_mut(workers.len().div_ceil(threads - 1)) {
            let (done, downstream) = bounded(BATCHES);
            let batches = std::mem::replace(&mut upstream, downstream);
            handles.push(scope.spawn(move || {
                for batch in batches {
                    workers.iter_mut().try_for_each(|work| work(&batch))?;
                    if done.send(batch).is_err() {
                        break;
                    }
                }
                Ok(())
            }));
        }
        // A worker that fails drops its channels, which ends the supply of batches.
        let mut outcome = Ok(true);
        for mut batch in std::iter::repeat_with(B::default).take(BATCHES).chain(&upstream) {
            outcome = fill(&mut batch);
            if filled.send(batch).is_err() || !matches!(outcome, Ok(true)) {
                break;
            }
        }
        drop(filled);
        let joined = handles
            .into_iter()
            .map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.collect::<Result<()>>().and(outcome.map(drop))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn workers_see_every_batch_in_order_and_an_error_stops_the_engine() {
        for threads in 1..=4 {
            for (batches, fails_at) in [(50, None), (u32::MAX, Some(20))] {
                let (mut made, mut seen) = (0, Vec::new());
                let fill = |batch: &mut u32| {
                    made += 1;
                    *batch = made;
                    Ok(made < batches)
                };
                let mut first = |_: &u32| Ok(());
                let mut second = |batch: &u32| {
                    seen.push(*batch);
                    if Some(*batch) == fails_at { Err(Error::Failed("full".into())) } else { Ok(()) }
                };
                let result = pump(threads, fill, &mut [&mut first, &mut second]);
                assert_eq!(result.map_err(|error| error.to_string()).err(), fails_at.map(|_| "full".into()));
                assert!(seen.into_iter().eq(1..=fails_at.unwrap_or(batches)));
            }
        }
    }
}
