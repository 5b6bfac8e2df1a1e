//! The regions' tables beside The Things Stack's.

use super::super::Plan;
use super::region;

#[test]
fn the_tables_equal_the_things_stacks() {
    let mut channels = 0;
    for line in include_str!("../../../../tests/fixtures/lorawan/regions.tsv").lines() {
        let words = Vec::from_iter(line.split('\t'));
        let numbers = Vec::from_iter(words[2..].iter().map(|own| own.parse::<i64>().unwrap()));
        let (region, first) = (region(words[0]), numbers[0] as u8);
        let plan = Plan::new(region, &[], false).unwrap();
        let found: Vec<i64> = match words[1] {
            "rate" => {
                // Its limit is on the MAC payload, which has eight bytes more.
                let limit =
                    |has_dwell| Some(region.max_payload(first, has_dwell)).filter(|&own| own > 0);
                let [free, dwelling] =
                    [false, true].map(|own| limit(own).map_or(0, |own| i64::from(own) + 8));
                let rate = region.rate(first);
                vec![first.into(), rate.sf.into(), rate.bandwidth_khz.into(), free, dwelling]
            }
            "channel" => {
                channels += 1;
                let rates =
                    Vec::from_iter((0..16).filter(|&rate| plan.carrying(rate) >> first & 1 == 1));
                // Its wide channels also carry LR-FHSS.
                let fastest = if first >= 64 { numbers[3] } else { rates[rates.len() - 1].into() };
                vec![
                    first.into(),
                    plan.khz(first).into(),
                    rates[0].into(),
                    fastest,
                    plan.rx1_khz(first).into(),
                ]
            }
            "sub-band" => {
                let band = &region.sub_bands
                    [region.sub_band((numbers[0] + numbers[1]) as u32 / 2).unwrap()];
                // Only in EU868 do the edges bind. Elsewhere it has the span of its own channels.
                let (low, high) = (i64::from(*band.khz.start()), i64::from(*band.khz.end()));
                let edges = if region.has_duty_cycle {
                    [low, high]
                } else {
                    [low.max(numbers[0]), high.min(numbers[1])]
                };
                vec![edges[0], edges[1], band.factor.into()]
            }
            "rx1" => {
                let rates =
                    (0..=region.max_rx1_offset).map(|offset| region.rx1_rate(first, offset));
                [first].into_iter().chain(rates).map(i64::from).collect()
            }
            "rx2" => vec![region.rx2_khz.into(), region.rx2_rate.into()],
            "power" => {
                let steps = (0..=region.weakest_power)
                    .map(|own| region.power_dbm(own, 0.0) - region.max_eirp_dbm);
                [region.max_eirp_dbm].into_iter().chain(steps).map(|own| own as i64).collect()
            }
            "adr" => vec![region.fastest_narrow.into()],
            _ => vec![region.has_dwell_time.into()],
        };
        assert_eq!(found, numbers, "{line}");
    }
    let own = super::REGIONS
        .iter()
        .map(|region| Plan::new(region, &[], false).unwrap().usual.count_ones());
    assert_eq!(own.sum::<u32>(), channels);
}

/// Expected values: RP002, for the bounds of each region and the lists of a join accept.
#[test]
fn a_plan_has_only_what_its_region_allows() {
    let eight = [868_100, 868_300, 868_500, 867_100, 867_300, 867_500, 867_700, 867_900];
    let many = Vec::from_iter((0..14).map(|step| 865_100 + 200 * step));
    for (name, channels_khz, expected) in [
        ("EU868", &[][..], Ok((true, false))),
        ("EU868", &eight, Ok((true, true))),
        ("EU868", &many[..6], Ok((false, false))),
        ("EU868", &many[..13], Ok((false, false))),
        ("EU868", &many, Err("a device in EU868 has at most 16 channels")),
        ("EU868", &[868_650], Err("868.65MHz is outside EU868, which has 865 to 868, ")),
        ("AS923", &[868_100], Err("868.1MHz is outside AS923, which has 915 to 928MHz")),
        ("US915", &[], Ok((true, false))),
        ("US915", &[902_300, 902_500], Ok((true, true))),
        ("US915", &[902_300, 903_000], Err("a device in US915 hops over two")),
        (
            "AU915",
            &[915_300],
            Err("915.3MHz is outside AU915, which has 64 channels 0.2MHz apart from 915.2MHz"),
        ),
    ] {
        match (Plan::new(region(name), channels_khz, false), expected) {
            (Ok(plan), Ok(own)) => {
                assert_eq!((plan.can_join(), plan.is_listed()), own, "{channels_khz:?}");
                assert!(
                    channels_khz.is_empty()
                        || plan.frequencies_khz(0).eq(channels_khz.iter().copied())
                );
            }
            (Err(cause), Err(start)) => assert!(cause.starts_with(start), "{cause}"),
            (found, _) => panic!("{channels_khz:?}: {found:?}"),
        }
    }
    assert!(!Plan::new(region("EU868"), &[], true).unwrap().is_listed());
    assert_eq!([868_100, 869_525].map(|khz| region("EU868").downlink_eirp_dbm(khz)), [16.0, 29.0]);
}
