//! The hyperparameters of the ANOVA kernel, and what is expected of them before any data.

use crate::simd::ln;

/// The same shape holds the derivatives by them. They are searched as one vector.
pub(super) struct Hyperparameters {
    pub log_lengths: Vec<f64>,
    /// The logit of each s, and the logarithm of each t.
    pub joint_logits: Vec<f64>,
    pub log_own_weights: Vec<f64>,
    pub log_noise: f64,
}

impl From<Hyperparameters> for Vec<f64> {
    fn from(hyper: Hyperparameters) -> Self {
        [hyper.log_lengths, hyper.joint_logits, hyper.log_own_weights, vec![hyper.log_noise]]
            .concat()
    }
}

impl Hyperparameters {
    pub fn from_vector(vector: &[f64]) -> Self {
        let count = vector.len() / 3;
        let [log_lengths, joint_logits, log_own_weights] =
            [0, 1, 2].map(|kind| vector[kind * count..][..count].to_vec());
        Self { log_lengths, joint_logits, log_own_weights, log_noise: vector[3 * count] }
    }
}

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
/// Each kind is drawn to its mean over the variables, so that few points can fix many.
/// Student's distribution, with three degrees of freedom, lets single ones go their own way.
pub(super) fn cost(vector: &[f64], gradient: &mut [f64]) -> f64 {
    let (variables, mut cost) = (vector.len() / 3, 0.0);
    let kinds = vector.chunks(variables).zip(gradient.chunks_mut(variables));
    for ((vector, slopes), (usual, deviation, scale)) in kinds.zip(expected(variables)) {
        let common = vector.iter().sum::<f64>() / variables as f64;
        let mut on_common = (common - usual) / (deviation * deviation);
        cost += 0.5 * on_common * (common - usual);
        for (value, slope) in vector.iter().zip(&mut *slopes) {
            let (offset, spread) = (value - common, 3.0 * scale * scale);
            let own = 4.0 * offset / (spread + offset * offset);
            cost += 2.0 * ln(1.0 + offset * offset / spread);
            *slope += own;
            on_common -= own;
        }
        slopes.iter_mut().for_each(|slope| *slope += on_common / variables as f64);
    }
    cost
}
