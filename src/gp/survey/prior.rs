//! What is expected of the settings before any data. Their order is that of `Kernel::new`.

use crate::simd::double::ln;

/// For the lengths, the joint weights and the own weights: the usual value, the deviation of the
/// variables' common value from that, and the scale of each one's departure from the common value.
fn expected(variables: usize) -> [(f64, f64, f64); 3] {
    let crowding = ln(variables as f64);
    [(-0.8, 1.0, 0.8), (0.5 - crowding, 2.0, 1.5), (-0.5 - crowding, 2.0, 1.5)]
}

pub(super) fn start(variables: usize) -> Vec<f64> {
    let usual = expected(variables).into_iter().flat_map(|(usual, ..)| vec![usual; variables]);
    usual.chain([-7.0]).collect()
}

pub(super) fn bounds(variables: usize) -> Vec<(f64, f64)> {
    let ranges = [(-4.0, 4.0), (-20.0, 6.0), (-20.0, 6.0)];
    ranges.into_iter().flat_map(|range| vec![range; variables]).chain([(-16.0, 2.0)]).collect()
}

/// Minus the logarithm of the prior. Its derivatives are added to `gradient`.
///
/// Each kind of setting is drawn to its mean over the variables, so that few points can fix many.
/// Student's distribution, with three degrees of freedom, lets single ones go their own way.
pub(super) fn cost(settings: &[f64], gradient: &mut [f64]) -> f64 {
    let (variables, mut cost) = (settings.len() / 3, 0.0);
    let kinds = settings.chunks(variables).zip(gradient.chunks_mut(variables));
    for ((settings, slopes), (usual, deviation, scale)) in kinds.zip(expected(variables)) {
        let common = settings.iter().sum::<f64>() / variables as f64;
        let mut on_common = (common - usual) / (deviation * deviation);
        cost += 0.5 * on_common * (common - usual);
        for (setting, slope) in settings.iter().zip(&mut *slopes) {
            let (offset, spread) = (setting - common, 3.0 * scale * scale);
            let own = 4.0 * offset / (spread + offset * offset);
            cost += 2.0 * ln(1.0 + offset * offset / spread);
            *slope += own;
            on_common -= own;
        }
        slopes.iter_mut().for_each(|slope| *slope += on_common / variables as f64);
    }
    cost
}
