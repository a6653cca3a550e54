//! From a solver's completion times to an order.

/// A time rounded to about six significant digits, or to a whole slot if that is finer. Further digits are a
/// solver's noise, and should not break ties.
pub(crate) fn denoised(time: f64) -> f64 {
    if time >= 1_048_576.0 {
        time.round()
    } else {
        f64::from_bits((time.max(0.0).to_bits() + (1 << 31)) >> 32 << 32)
    }
}

/// The indices of `times`, from the earliest to the latest, with ties in their own order.
pub(crate) fn order_by(times: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.sort_by(|&a, &b| denoised(times[a]).total_cmp(&denoised(times[b])));
    order
}
