//! The region that a front does not dominate, as boxes.
//!
//! Coordinates are ranks, which have no ties: 0 is below all, a front of n points has 1 to n in each
//! objective, and n + 1 is the reference point.

use crate::algorithms::guided::tuning::*;
use crate::numeric::Rng;

/// Each box's range in each objective, box after box.
pub(super) fn undominated(ranks: &[Vec<u32>], objectives: usize, rng: &mut Rng) -> Vec<[u32; 2]> {
    if objectives <= MOST_EXACT {
        partition(ranks, objectives)
    } else {
        corners(ranks, objectives, rng)
    }
}

/// A box for each local upper bound, and no two overlap. It follows R. Lacour, K. Klamroth and
/// C. M. Fonseca, "A box decomposition algorithm to compute the hypervolume indicator", 2017.
fn partition(ranks: &[Vec<u32>], objectives: usize) -> Vec<[u32; 2]> {
    // Row k of a bound is the point that holds it back in objective k, so its diagonal is the bound.
    type Bound = [[u32; MOST_EXACT]; MOST_EXACT];
    let mut first = Bound::default();
    (0..objectives).for_each(|k| first[k][k] = ranks.len() as u32 + 1);
    let (mut bounds, mut split) = (vec![first], Vec::new());
    let mut settled = 0;
    for (at, point) in ranks.iter().enumerate() {
        // A front comes in the order of its first objective, which leaves ever more bounds behind.
        if at > 0 && point[0] < ranks[at - 1][0] {
            settled = 0;
        }
        settled += bounds[settled..].iter().take_while(|bound| bound[0][0] <= point[0]).count();
        let is_beaten = |bound: &mut Bound| (0..objectives).all(|k| point[k] < bound[k][k]);
        split.extend(bounds.extract_if(settled.., is_beaten));
        for bound in split.drain(..) {
            for j in (0..objectives)
                .filter(|&j| (0..objectives).all(|k| k == j || bound[k][j] < point[j]))
            {
                let mut part = bound;
                part[j][..objectives].copy_from_slice(point);
                bounds.push(part);
            }
        }
    }
    let range =
        |bound: &Bound, j: usize| [(0..j).fold(0, |low, k| bound[k][j].max(low)), bound[j][j]];
    bounds.iter().flat_map(|bound| (0..objectives).map(move |j| range(bound, j))).collect()
}

/// The boxes below some local upper bounds that are drawn at random. They overlap.
fn corners(ranks: &[Vec<u32>], objectives: usize, rng: &mut Rng) -> Vec<[u32; 2]> {
    let top = ranks.len() as u32 + 1;
    let (mut boxes, mut order) = (Vec::new(), Vec::from_iter(0..objectives));
    for _ in 0..CORNERS {
        // Go along a ray as far as is undominated, and then along each objective in turn.
        let ray: Vec<f64> = (0..objectives).map(|_| 0.05 + rng.uniform()).collect();
        let entry = |point: &Vec<u32>| {
            point.iter().zip(&ray).map(|(&rank, step)| f64::from(rank) / step).fold(0.0, f64::max)
        };
        let length = ranks.iter().map(entry).fold(f64::MAX, f64::min) * (1.0 - 1e-9);
        let mut corner: Vec<u32> =
            ray.iter().map(|step| ((step * length) as u32).clamp(1, top)).collect();
        rng.shuffle(&mut order);
        for &j in &order {
            let blocks =
                |point: &&Vec<u32>| (0..objectives).all(|k| k == j || point[k] < corner[k]);
            corner[j] = ranks.iter().filter(blocks).fold(top, |low, point| point[j].min(low));
        }
        boxes.extend(corner.into_iter().map(|high| [0, high]));
    }
    boxes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_undominated_cell_is_in_one_box_and_no_other_cell_is_in_any() {
        let rng = &mut Rng::new(1);
        for (objectives, count) in [(1, 1), (2, 0), (2, 9), (3, 12), (4, 9), (6, 4)] {
            let mut ranks = vec![vec![0; objectives]; count];
            for k in 0..objectives {
                let mut column = Vec::from_iter(1..=count as u32);
                rng.shuffle(&mut column);
                ranks.iter_mut().zip(column).for_each(|(point, rank)| point[k] = rank);
            }
            let (boxes, side) = (undominated(&ranks, objectives, rng), count as u32 + 1);
            for number in 0..side.pow(objectives as u32) {
                let cell: Vec<u32> =
                    (0..objectives as u32).map(|k| number / side.pow(k) % side).collect();
                let is_free =
                    !ranks.iter().any(|point| point.iter().zip(&cell).all(|(p, c)| p <= c));
                let holds = |sides: &&[[u32; 2]]| {
                    sides.iter().zip(&cell).all(|(s, c)| (s[0]..s[1]).contains(c))
                };
                let found = boxes.chunks(objectives).filter(holds).count();
                assert!(found == usize::from(is_free) || objectives > MOST_EXACT && is_free);
            }
        }
    }
}
