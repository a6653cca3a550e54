//! Euclidean projection onto a simplex, without sorting (Michelot's method).

/// Lowers all values by one amount and drops those that are then not positive, so that the rest
/// add up to `total`, which must be positive.
#[inline]
pub(super) fn project(entries: &mut Vec<(u32, f64)>, total: f64) {
    // Measured from the largest, the values that survive are no greater than the total, so the
    // largest is not lost to rounding however small the total is.
    let largest =
        entries.iter().fold(f64::MIN, |largest, entry| if entry.1 > largest { entry.1 } else { largest });
    entries.iter_mut().for_each(|entry| entry.1 -= largest);
    loop {
        let before = entries.len();
        let level = (entries.iter().map(|entry| entry.1).sum::<f64>() - total) / before as f64;
        entries.retain(|entry| entry.1 > level);
        if entries.len() == before {
            return entries.iter_mut().for_each(|entry| entry.1 -= level);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn projected(values: &[f64], total: f64) -> Vec<(u32, f64)> {
        let mut entries = (0..).zip(values.iter().copied()).collect();
        project(&mut entries, total);
        entries
    }

    #[test]
    fn projections_worked_out_on_paper() {
        assert_eq!(projected(&[0.25, 0.75], 1.0), [(0, 0.25), (1, 0.75)]);
        assert_eq!(projected(&[3.0, -1.0, 2.5, 1.75], 1.0), [(0, 0.75), (2, 0.25)]);
        assert_eq!(projected(&[0.0, 0.0], 3.0), [(0, 1.5), (1, 1.5)]);
        assert_eq!(projected(&[1e9, 5.0], 1e-30), [(0, 1e-30)]);
    }
}
