//! Expected words: the C++ standard, and the crate `rand_mt`, which takes one word at a time.

use rand_mt::Mt;

use super::*;

#[test]
fn the_ten_thousandth_word_is_the_one_that_the_cpp_standard_requires() {
    let mut twister = Twister::new(5489);
    twister.skip(9999);
    assert_eq!(twister.word(), 4_123_659_995);
}

#[test]
fn any_mix_of_taking_skipping_and_recalling_gives_the_same_words() {
    for seed in [0, 1, 4357, u32::MAX] {
        let (mut plain, mut generator) = (Mt::new(seed), Mt::new(!seed));
        let words = Vec::from_iter((0..600_000).map(|_| plain.next_u32()));
        let (mut twister, mut skipped) = (Twister::new(seed), VecDeque::new());
        while twister.position() < 550_000 {
            let (start, count) =
                (twister.position(), generator.next_u32() >> (17 + generator.next_u32() % 15));
            if generator.next_u32() % 3 == 0 {
                let expected = &words[start as usize..][..count as usize];
                assert!(expected.iter().all(|&word| twister.word() == word));
            } else {
                twister.skip(count as usize);
                skipped.push_back(start..start + u64::from(count));
            }
            if skipped.len() > (generator.next_u32() % 12) as usize {
                twister.release(skipped.pop_front().unwrap().end);
            }
            for position in skipped.iter().flat_map(|range| range.clone().skip(1).step_by(97)) {
                assert_eq!(twister.recall_two(position - 1), words[position as usize - 1..][..2]);
            }
        }
    }
}

#[test]
fn the_portable_kernel_equals_the_one_that_this_processor_gets() {
    let mut plain = Mt::new(7);
    let mut portable = Twister::new(7).page.terms;
    portable.resize(STATE + LONG_PAGE, 0);
    let mut chosen = portable.clone();
    extend_portably(&mut portable);
    extend(&mut chosen);
    assert_eq!(portable, chosen);
    assert!(portable[STATE..].iter().all(|&term| temper(term) == plain.next_u32()));
}

#[test]
fn only_pages_with_skipped_words_are_kept_and_only_until_their_release() {
    let mut twister = Twister::new(1);
    twister.skip(10);
    (0..100_000).for_each(|_| _ = twister.word());
    assert_eq!(twister.kept.len(), 1);
    for _ in 0..1000 {
        twister.release(twister.position());
        twister.skip(2000);
    }
    assert!(twister.kept.len() + twister.spare.len() <= 2);
}
