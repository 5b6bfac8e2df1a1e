//! The count, the sums and the extremes of a statistic's values.

use crate::formats::result_file::Statistic;

#[derive(Clone, Copy)]
pub(crate) struct Moments {
    count: f64,
    pub(crate) sum: f64,
    squares: f64,
    /// What rounding has taken from the two sums.
    lost: [f64; 2],
    /// These two are NaN until the first value.
    pub(crate) min: f64,
    pub(crate) max: f64,
}

/// A total as OMNeT++ 6.4 and later record it. By its announcement, it sums with Neumaier's
/// compensation, and computes the variance with `fma`.
#[derive(Clone, Copy)]
pub(crate) struct CompensatedSums {
    moments: Moments,
    /// The field that a scalar's value is.
    scalar: Option<&'static str>,
}

impl Default for Moments {
    fn default() -> Self {
        Self { count: 0.0, sum: 0.0, squares: 0.0, lost: [0.0; 2], min: f64::NAN, max: f64::NAN }
    }
}

impl Moments {
    /// For a value that is a number.
    #[inline(always)]
    pub(crate) fn collect(&mut self, value: f64) {
        self.count += 1.0;
        self.lost[0] += add(&mut self.sum, value);
        self.lost[1] += add(&mut self.squares, value * value);
        self.min = if self.min <= value { self.min } else { value };
        self.max = if self.max >= value { self.max } else { value };
    }

    pub(crate) fn mean(&self) -> f64 {
        self.sum / self.count
    }

    pub(crate) fn statistic(&self) -> Statistic {
        let Self { count, sum, squares, min, max, .. } = *self;
        let fields = [
            ("count", count),
            ("mean", self.mean()),
            ("stddev", self.deviation((squares - sum * sum / count) / (count - 1.0))),
            ("min", min),
            ("max", max),
            ("sum", sum),
            ("sqrsum", squares),
        ];
        let fields = fields.map(|(name, value)| (name.to_owned(), value)).into();
        Statistic { fields, bins: Vec::new() }
    }

    /// `scalar` names the field that is recorded alone, if the total is no whole statistic.
    pub(crate) fn compensated(self, scalar: Option<&'static str>) -> CompensatedSums {
        let (sum, squares) = (self.sum + self.lost[0], self.squares + self.lost[1]);
        CompensatedSums { moments: Self { sum, squares, ..self }, scalar }
    }

    fn deviation(&self, variance: f64) -> f64 {
        match variance {
            _ if self.count < 2.0 => f64::NAN,
            variance if self.min == self.max || variance < 0.0 => 0.0,
            variance => variance.sqrt(),
        }
    }
}

/// Returns the error of rounding, which is exact whichever of the two is larger (Knuth's TwoSum).
#[inline(always)]
fn add(sum: &mut f64, value: f64) -> f64 {
    let (before, after) = (*sum, *sum + value);
    let taken = after - before;
    *sum = after;
    (before - (after - taken)) + (value - taken)
}

impl CompensatedSums {
    /// What a field can be. The announcement does not say which product of the variance is fused,
    /// so `stddev` has one exact value for each.
    pub(crate) fn values_of(&self, field: &str) -> impl Iterator<Item = f64> + use<> {
        let moments @ Moments { count, sum, squares, .. } = self.moments;
        let values = match self.scalar.unwrap_or(field) {
            "sum" => vec![sum],
            "sqrsum" => vec![squares],
            "mean" => vec![moments.mean()],
            "stddev" => {
                let of_mean =
                    [squares - sum * sum / count, (-sum).mul_add(moments.mean(), squares)];
                let fused = count.mul_add(squares, -sum * sum);
                let of_sums = [
                    fused,
                    (-sum).mul_add(sum, count * squares),
                    fused - sum.mul_add(sum, -sum * sum),
                ];
                let variances = of_mean.map(|own| own / (count - 1.0)).into_iter();
                let variances = variances.chain(of_sums.map(|own| own / (count * (count - 1.0))));
                variances.map(|variance| moments.deviation(variance)).collect()
            }
            _ => Vec::new(),
        };
        values.into_iter().filter(|value| value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::Moments;

    /// Expected values: Python's `sum` before 3.12, and its `math.fsum`.
    #[test]
    fn the_compensated_sum_keeps_what_the_plain_one_loses() {
        let mut moments = Moments::default();
        [1.0, 1e100, 1.0, -1e100].into_iter().for_each(|value| moments.collect(value));
        assert_eq!(moments.sum, 0.0);
        assert_eq!(Vec::from_iter(moments.compensated(None).values_of("sum")), [2.0]);
        assert_eq!(Vec::from_iter(moments.compensated(Some("mean")).values_of("value")), [0.5]);
        assert_eq!(moments.compensated(None).values_of("max").count(), 0);
    }
}
