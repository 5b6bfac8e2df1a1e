//! Working on several runs at once, and reporting them in order.

use std::collections::BTreeMap;
use std::io;
use std::num::NonZeroUsize;
use std::sync::mpsc;

use rayon::iter::{ParallelBridge, ParallelIterator};

/// Does `work` on each item, on `threads` threads or one a core, and hands the outcomes to `take`
/// in the items' order as soon as they are known. A single thread is the caller's.
pub(super) fn in_order<T: Sync, U: Send>(
    items: &[T],
    threads: Option<NonZeroUsize>,
    work: impl Fn(&T) -> U + Sync,
    mut take: impl FnMut(&T, U) -> io::Result<()>,
) -> io::Result<()> {
    let threads =
        threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let threads = threads.min(items.len());
    if threads <= 1 {
        return items.iter().try_for_each(|item| take(item, work(item)));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    // The readers recurse as deep as their limits allow on a main thread's stack.
    let pool = pool.stack_size(8 << 20).build().map_err(io::Error::other)?;
    let (sender, receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        let (pool, work) = (&pool, &work);
        scope.spawn(move || {
            let numbered = items.iter().enumerate().par_bridge();
            pool.install(|| {
                numbered.try_for_each(|(place, item)| sender.send((place, work(item))).ok())
            })
        });
        let (mut waiting, mut next) = (BTreeMap::new(), 0);
        for (place, outcome) in receiver {
            waiting.insert(place, outcome);
            while let Some(outcome) = waiting.remove(&next) {
                take(&items[next], outcome)?;
                next += 1;
            }
        }
        Ok(())
    })
}
