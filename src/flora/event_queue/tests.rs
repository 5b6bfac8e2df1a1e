use std::collections::BTreeSet;

use rand_mt::Mt;

use super::*;

/// Expected values: a sorted set.
#[test]
fn events_come_in_the_order_of_their_keys_however_many_wait() {
    [false, true].into_iter().for_each(follow_a_sorted_set);
}

fn follow_a_sorted_set(tops_up: bool) {
    let milliseconds = Resolution::from_exponent(-3).unwrap();
    let (mut queue, mut generator) = (EventQueue::new(None, milliseconds), Mt::new(1));
    let mut waiting = BTreeSet::new();
    for step in 0..200_000_u32 {
        let mut roll = |sides: u32| generator.next_u32() % sides;
        // The queue fills and drains in turn.
        if roll(100) < if step / 500 % 2 == 0 { 58 } else { 38 } {
            let ahead = [0, roll(3), 1000, roll(2000), roll(9000), roll(90_000)][roll(6) as usize];
            let time = Instant::from_ticks(queue.now().ticks() + i64::from(ahead));
            let key = EventKey { time, order: queue.reserve(1) };
            match ahead {
                900..=1100 => queue.put_timer(key, Event::RemoveTransmissions),
                _ => queue.put(key, Event::RemoveTransmissions),
            }
            waiting.insert(key);
        } else if roll(10) == 0 && !waiting.is_empty() {
            let key = *waiting.iter().nth(roll(waiting.len() as u32) as usize).unwrap();
            waiting.remove(&key);
            queue.cancel(key);
        } else {
            if tops_up {
                queue.top_up();
            }
            assert!(waiting.first().is_none_or(|key| !queue.is_clear_until(key.time)));
            let next = queue.next().is_some().then(|| queue.present());
            assert_eq!(next, waiting.pop_first(), "step {step}");
        }
    }
}
