use approx::assert_relative_eq;

use super::super::fixtures::sf;
use super::*;

/// The rows of a table that another program integrated: the link, the SNR and the exact rate.
fn reference() -> impl Iterator<Item = (SymbolErrors, f64, f64)> {
    include_str!("../../../tests/fixtures/symbol-error-rate.csv").lines().skip(1).map(|line| {
        let cells = Vec::from_iter(line.split(','));
        let number = |place: usize| cells[place].parse::<f64>().unwrap();
        let fading = match cells[1] {
            "awgn" => Fading::NONE,
            "nakagami" => Fading::nakagami(number(2)).unwrap(),
            _ => Fading::rice(number(2)).unwrap(),
        };
        (SymbolErrors::new(sf(number(0) as i64), fading), number(3), number(4))
    })
}

#[test]
fn the_exact_rate_is_that_of_the_reference_table() {
    assert_eq!(reference().count(), 88);
    for (errors, snr_db, rate) in reference() {
        assert_relative_eq!(errors.exact(snr_db), rate, max_relative = 1e-6, epsilon = 0.0);
    }
}

/// Expected values: at SF5 the alternating series still keeps enough digits. Far down, only its
/// first term counts; with no signal, a guess is right once in 2^SF times.
#[test]
fn the_exact_rate_holds_from_no_signal_to_the_smallest_floats() {
    for snr_db in [-5.0, 0.0, 5.0] {
        let peak = 32.0 * db_to_ratio(snr_db);
        let terms = (1..32).map(f64::from).scan(-1.0, |choices, k| {
            *choices *= -(32.0 - k) / k;
            Some(*choices / (k + 1.0) * (-peak * k / (k + 1.0)).exp())
        });
        let exact = SymbolErrors::new(sf(5), Fading::NONE).exact(snr_db);
        assert_relative_eq!(exact, terms.sum::<f64>(), max_relative = 1e-9, epsilon = 0.0);
    }
    let errors = SymbolErrors::new(sf(12), Fading::NONE);
    let first_term = 4095.0 / 2.0 * (-2048.0 * db_to_ratio(-5.0)).exp();
    assert_relative_eq!(errors.exact(-5.0), first_term, max_relative = 1e-10, epsilon = 0.0);
    assert_relative_eq!(errors.exact(f64::NEG_INFINITY), 4095.0 / 4096.0, max_relative = 1e-10);
    assert_eq!([30.0, f64::INFINITY].map(|snr_db| errors.exact(snr_db)), [0.0; 2]);
    assert!(errors.exact(f64::NAN).is_nan());
}

/// As a mixture of Poisson's sums.
fn marcum_q(a: f64, b: f64) -> f64 {
    let (x, y) = (a * a / 2.0, b * b / 2.0);
    let (mut weight, mut step, mut below, mut sum) = ((-x).exp(), (-y).exp(), 0.0, 0.0);
    for n in (1..600).map(f64::from) {
        below += step;
        sum += weight * below;
        (weight, step) = (weight * x / n, step * y / n);
    }
    sum
}

/// Expected values: equation 1 of Courjault et al., with their threshold.
#[test]
fn each_order_is_the_papers_sum_of_marcum_functions() {
    assert_relative_eq!(crossing(4095.0, 1), 1.0 / 4095.0, max_relative = 1e-14);
    for (order, snr_db) in (1..=6).flat_map(|order| [(order, -26.0), (order, -22.0)]) {
        let (peak, threshold) = (4096.0 * db_to_ratio(snr_db), -2.0 * crossing(4095.0, order).ln());
        let terms = (1..=order + 1).map(f64::from).scan(1.0 / 4096.0, |choices, k| {
            *choices *= -(4097.0 - k) / k;
            let q = marcum_q((2.0 * peak / k).sqrt(), (k * threshold).sqrt());
            Some(*choices * (-peak * (k - 1.0) / k).exp() * q)
        });
        let own = SymbolErrors::new(sf(12), Fading::NONE).approximate(snr_db, order).unwrap();
        assert_relative_eq!(own, 1.0 + terms.sum::<f64>(), max_relative = 1e-8);
    }
}

/// `docs/figures.md` has these bounds, in per cent over the reference table.
#[test]
fn the_approximations_err_as_documented() {
    for order in [1, 2, 3, 5, 9] {
        let errors = reference()
            .map(|(link, snr_db, rate)| link.approximate(snr_db, order).unwrap() / rate - 1.0);
        let errors = Vec::from_iter(errors.map(|error| 100.0 * error));
        let [least, most] = [f64::min, f64::max].map(|pick| errors.iter().copied().reduce(pick));
        let row = format!("| order {order} | {:+.2} to {:+.2} % |", least.unwrap(), most.unwrap());
        assert!(include_str!("../../../docs/figures.md").contains(&row), "the docs lack {row}");
    }
    let link = SymbolErrors::new(sf(7), Fading::NONE);
    assert!(link.approximate(0.0, 0).is_err() && link.asymptote(0.0, 21).is_err());
    assert_eq!(link.asymptote(0.0, 1), Ok(None));
}

/// Expected values: under Rayleigh fading the first order tends to (1 + ln(N - 1)) / (N SNR).
#[test]
fn the_asymptotes_are_the_limits_of_the_approximations() {
    let rayleigh = SymbolErrors::new(sf(12), Fading::rice(0.0).unwrap());
    let expected = (1.0 + 4095_f64.ln()) / 4096.0;
    assert_relative_eq!(
        rayleigh.asymptote(0.0, 1).unwrap().unwrap(),
        expected,
        max_relative = 1e-9
    );

    let laws =
        [0.5, 1.0, 3.0].map(Fading::nakagami).into_iter().chain([4.0, 10.0].map(Fading::rice));
    for link in laws.map(|fading| SymbolErrors::new(sf(12), fading.unwrap())) {
        let error = |snr_db| {
            link.asymptote(snr_db, 3).unwrap().unwrap() / link.approximate(snr_db, 3).unwrap() - 1.0
        };
        assert!(error(40.0).abs() < 1e-4 && error(40.0).abs() < error(0.0).abs(), "{link:?}");
    }
    for (name, fading) in [
        ("m = 0.5", Fading::nakagami(0.5)),
        ("m = 3", Fading::nakagami(3.0)),
        ("K = 4", Fading::rice(4.0)),
        ("K = 10", Fading::rice(10.0)),
    ] {
        let link = SymbolErrors::new(sf(12), fading.unwrap());
        let [low, middle, high] = [-10.0, 0.0, 10.0].map(|snr_db| {
            100.0 * (link.asymptote(snr_db, 3).unwrap().unwrap() / link.exact(snr_db) - 1.0)
        });
        let row = format!("| {name} | {low:+.1} % | {middle:+.1} % | {high:+.1} % |");
        assert!(include_str!("../../../docs/figures.md").contains(&row), "the docs lack {row}");
    }
}
