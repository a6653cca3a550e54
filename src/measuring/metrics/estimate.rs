//! A mean over seeds or batches, and how far to trust it.

use distrs::StudentsT;
use serde::Serialize;

/// The mean of some independent samples, with its 95% confidence interval by Student's t.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// How many samples there are.
    pub n: usize,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation, with n − 1 in the denominator. One sample has none.
    pub sd: Option<f64>,
    /// Half the width of the interval: t(0.975, n − 1) × sd ÷ √n.
    pub ci95: Option<f64>,
}

impl Estimate {
    pub(crate) fn of(samples: &[f64]) -> Option<Estimate> {
        let (first, n) = (samples.first()?, samples.len() as f64);
        // Summing the differences from the first sample keeps the mean of equal samples exact.
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / n;
        let squares: f64 = samples.iter().map(|sample| (sample - mean) * (sample - mean)).sum();
        let sd = (n > 1.0).then(|| (squares / (n - 1.0)).sqrt());
        let ci95 = sd.map(|sd| StudentsT::ppf(0.975, n - 1.0) * sd / n.sqrt());
        Some(Estimate { n: samples.len(), mean, sd, ci95 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_follow_the_table_of_students_t() {
        let table =
            [(1, 12.7062), (2, 4.3027), (3, 3.1824), (4, 2.7764), (9, 2.2622), (19, 2.0930), (99, 1.9842)];
        for (freedom, t) in table {
            // The variance of 1, 2, …, n is n(n + 1) ÷ 12.
            let (samples, n) = ((1..=freedom + 1).map(f64::from).collect::<Vec<_>>(), f64::from(freedom + 1));
            let estimate = Estimate::of(&samples).unwrap();
            assert_eq!(estimate.mean, (n + 1.0) / 2.0);
            let found = estimate.ci95.unwrap() / ((n + 1.0) / 12.0).sqrt();
            assert!((found - t).abs() < 6e-5, "{found} at {freedom} degrees of freedom");
        }
    }

    /// The extra sleep of ten patients in Student's paper of 1908: 1.58 hours, from 0.7001 to 2.4599.
    #[test]
    fn the_sleep_data_give_their_known_interval() {
        let estimate = Estimate::of(&[1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]).unwrap();
        assert!((estimate.mean - 1.58).abs() < 1e-12);
        assert!((estimate.ci95.unwrap() - 0.879_886).abs() < 1e-5);
    }

    #[test]
    fn one_sample_has_no_interval_and_equal_ones_an_empty_one() {
        assert_eq!(Estimate::of(&[]), None);
        assert_eq!(Estimate::of(&[0.1]), Some(Estimate { n: 1, mean: 0.1, sd: None, ci95: None }));
        assert_eq!(
            Estimate::of(&[0.1; 3]),
            Some(Estimate { n: 3, mean: 0.1, sd: Some(0.0), ci95: Some(0.0) })
        );
    }
}
