//! Expected values: one plain queue with an event for every radio, as OMNeT++ has.

use std::collections::BTreeMap;

use rand_mt::Mt;

use super::*;
use crate::medium::InterfererOrder;
use crate::model::Resolution;

const RADIOS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Event {
    Send { sender: usize, length: i64 },
    Toggle(usize),
    Start(u64, usize),
    End(u64, usize),
}

#[derive(Default, Clone)]
struct Queue {
    events: BTreeMap<EventKey, Event>,
    scheduled: i64,
}

impl Queue {
    fn insert(&mut self, ticks: i64, priority: i16, event: Event) {
        let time = Instant::from_ticks(ticks);
        self.events.insert(EventKey { time, priority, scheduled: self.scheduled }, event);
        self.scheduled += 1;
    }
}

/// A tick is a metre. The radios move, and few distances and times are possible, so many tie.
fn place(radio: usize, transmission: u64) -> [f64; 3] {
    [((radio as u64 * 7 + transmission * 3) % 5) as f64, 0.0, 0.0]
}

fn delay(sender: usize, radio: usize, transmission: u64) -> i64 {
    (place(sender, transmission)[0] - place(radio, transmission)[0]).abs() as i64
}

fn arrivals() -> Arrivals {
    let mut arrivals =
        Arrivals::new(Transmissions::new(Resolution::from_exponent(0).unwrap(), 1.0));
    (0..RADIOS).for_each(|radio| arrivals.add_radio(radio));
    arrivals
}

fn transmit(arrivals: &mut Arrivals, number: u64, sender: usize, [start, end]: [i64; 2]) {
    let span = Span { start: Instant::from_ticks(start), end: Instant::from_ticks(end) };
    let places = (0..RADIOS).map(|radio| place(radio, number));
    arrivals.transmit((sender, place(sender, number)), span, places).unwrap();
}

/// The events that have an effect, each with its time. A start always draws a power.
fn play(mut queue: Queue, mut arrivals: Option<Arrivals>) -> Vec<(i64, Event)> {
    let (mut seen, mut sent, mut listens) =
        (Vec::new(), Vec::<(usize, i64, i64)>::new(), [true; RADIOS]);
    queue.insert(1000, 0, Event::Toggle(0));
    while let Some((&next, _)) = queue.events.first_key_value() {
        let time_at = |number: u64, radio, is_end: bool| {
            let (sender, start, length) = sent[number as usize];
            start + i64::from(is_end) * length + delay(sender, radio, number)
        };
        let (now, event) = match arrivals.as_mut().map(|own| (own.due_before(next), own)) {
            Some((Due::Sleepers { transmission, ranks }, arrivals)) => {
                let radios =
                    arrivals.receivers(transmission)[ranks.clone()].iter().map(|&own| own as usize);
                seen.extend(radios.map(|radio| {
                    (time_at(transmission, radio, false), Event::Start(transmission, radio))
                }));
                arrivals.skip(ranks.len(), queue.scheduled);
                continue;
            }
            Some((Due::Start { transmission, radio }, _)) => {
                (time_at(transmission, radio, false), Event::Start(transmission, radio))
            }
            Some((Due::End { transmission, radio }, _)) => {
                (time_at(transmission, radio, true), Event::End(transmission, radio))
            }
            _ => (next.time.ticks(), queue.events.remove(&next).unwrap()),
        };
        match event {
            Event::Send { sender, length } => {
                let number = sent.len() as u64;
                sent.push((sender, now, length));
                match &mut arrivals {
                    Some(arrivals) => {
                        transmit(arrivals, number, sender, [now, now + length]);
                        arrivals.send(None, queue.scheduled);
                    }
                    None => (0..RADIOS).filter(|&radio| radio != sender).for_each(|radio| {
                        queue.insert(
                            now + delay(sender, radio, number),
                            0,
                            Event::Start(number, radio),
                        );
                    }),
                }
                queue.insert(now + length, 0, Event::Toggle(sender));
            }
            Event::Toggle(radio) => {
                listens[radio] ^= true;
                let state = RadioState {
                    is_gateway: false,
                    is_operating: true,
                    receives_in_parts: false,
                    is_deaf: !listens[radio],
                };
                arrivals.iter_mut().for_each(|own| own.set_state(radio, state));
            }
            Event::Start(number, radio) => {
                queue.insert(time_at(number, radio, true), 0, Event::End(number, radio))
            }
            Event::End(_, radio) if !listens[radio] => continue,
            Event::End(..) => {}
        }
        seen.push((now, event));
    }
    seen
}

#[test]
fn events_come_in_the_order_of_one_queue() {
    for seed in 0..200 {
        let (mut generator, mut queue) = (Mt::new(seed), Queue::default());
        let mut below = |bound: u32| generator.next_u32() % bound;
        for _ in 0..80 {
            let (radio, length) = (below(RADIOS as u32) as usize, 1 + i64::from(below(6)));
            let event = if below(4) == 0 {
                Event::Send { sender: radio, length }
            } else {
                Event::Toggle(radio)
            };
            queue.insert(below(40).into(), below(3) as i16 - 1, event);
        }
        assert_eq!(play(queue.clone(), Some(arrivals())), play(queue, None), "seed {seed}");
    }
}

/// Expected values: trees that have been through every transmission with its true delay.
#[test]
fn a_shortened_history_keeps_the_order_of_interferers() {
    for (seed, longest_gap) in [(0, 3), (1, 40), (2, 4000)] {
        let (mut generator, mut arrivals, mut plain) =
            (Mt::new(seed), arrivals(), InterfererOrder::default());
        let (mut now, mut removed) = (0, 0);
        for number in 0..9000 {
            let sender = generator.next_u32() as usize % RADIOS;
            now += i64::from(generator.next_u32() % longest_gap);
            transmit(&mut arrivals, number, sender, [now, now + 1_000_000]);
            plain.add(sender, Instant::from_ticks(now));
            while number - removed > 3 + u64::from(generator.next_u32() % 9) {
                arrivals.remove_oldest();
                plain.remove_oldest();
                removed += 1;
            }
            if number % 499 == 498 {
                let radio = generator.next_u32() as usize % RADIOS;
                let place_of = plain.places(radio, |number, sender| {
                    Some(Duration::from_ticks(delay(sender, radio, number)))
                });
                let instant = Instant::from_ticks(now + 10);
                let found = arrivals
                    .transmissions
                    .interferers(radio, Span { start: instant, end: instant });
                assert!(
                    found.len() > 1 && found.is_sorted_by_key(|&own| place_of(own)),
                    "seed {seed}, {number}"
                );
            }
        }
    }
}
