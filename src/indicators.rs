//! Measures of a front's quality. Smaller is better for all but the hypervolume, and nothing is
//! normalised.

use crate::error::{Result, require};
use crate::numeric::{KdTree, Matrix, order, squared_distance};
use crate::pareto::hypervolume;

fn check(name: &str, points: &Matrix) -> Result<()> {
    require!(points.columns() > 0, "{name} has no objectives");
    require!(points.is_finite(), "{name} holds NaN or infinity; drop those rows");
    Ok(())
}

fn check_pair(front: &Matrix, reference: &Matrix) -> Result<()> {
    check("the front", front)?;
    check("the reference", reference)?;
    require!(reference.rows() > 0, "the reference is empty; give at least one point");
    let (ours, theirs) = (front.columns(), reference.columns());
    require!(ours == theirs, "the front has {ours} objectives, but the reference has {theirs}");
    Ok(())
}

/// The mean, or infinity if there is nothing to average.
fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    if count == 0 { f64::INFINITY } else { values.sum::<f64>() / count as f64 }
}

fn mean_distance(from: &Matrix, to: &Matrix) -> f64 {
    let (tree, mut found) = (KdTree::new(to), Vec::new());
    mean(from.iter().map(|point| {
        tree.nearest(point, 1, &mut found);
        found.first().map_or(f64::INFINITY, |neighbour| neighbour.0.sqrt())
    }))
}

/// Inverted generational distance: the mean distance from each reference point to the front.
/// Infinite for an empty front.
pub fn igd(front: &Matrix, reference: &Matrix) -> Result<f64> {
    check_pair(front, reference)?;
    Ok(mean_distance(reference, front))
}

/// Generational distance: the mean distance from each point of the front to the reference.
pub fn gd(front: &Matrix, reference: &Matrix) -> Result<f64> {
    check_pair(front, reference)?;
    Ok(mean_distance(front, reference))
}

/// IGD+: like [`igd`], but an objective counts only where the front's point is the worse.
pub fn igd_plus(front: &Matrix, reference: &Matrix) -> Result<f64> {
    check_pair(front, reference)?;
    let shortfall = |point: &[f64], target: &[f64]| -> f64 {
        point
            .iter()
            .zip(target)
            .map(|(value, target)| (value - target).max(0.0))
            .map(|d| d * d)
            .sum()
    };
    let nearest =
        |target| front.iter().map(|point| shortfall(point, target)).fold(f64::INFINITY, f64::min);
    Ok(mean(reference.iter().map(|target| nearest(target).sqrt())))
}

/// The volume that the front dominates up to the point `reference`, with every objective minimised.
/// Larger is better. It is exact, at a cost that grows steeply above six objectives.
pub fn hypervolume(front: &Matrix, reference: &[f64]) -> Result<f64> {
    check("the front", front)?;
    let (ours, theirs) = (front.columns(), reference.len());
    require!(ours == theirs, "the front has {ours} objectives, but the reference has {theirs}");
    require!(reference.iter().all(|v| v.is_finite()), "the reference holds NaN or infinity");
    Ok(hypervolume::exact(front, reference))
}

/// Deb's Δ for two objectives: how uneven the gaps between neighbours are, and how far the front's
/// ends are from the reference's. 0 is even and complete.
pub fn spread(front: &Matrix, reference: &Matrix) -> Result<f64> {
    check_pair(front, reference)?;
    let objectives = front.columns();
    require!(objectives == 2, "spread is defined for 2 objectives, not {objectives}; use spacing");
    if front.rows() < 2 {
        return Ok(1.0);
    }
    let [front, reference] = [front, reference].map(|set| set.select(&order::lexicographic(set)));
    let distance = |a: &[f64], b: &[f64]| squared_distance(a, b).sqrt();
    let ends = distance(&front[0], &reference[0])
        + distance(&front[front.rows() - 1], &reference[reference.rows() - 1]);
    let gaps: Vec<f64> = (1..front.rows()).map(|i| distance(&front[i - 1], &front[i])).collect();
    let usual = mean(gaps.iter().copied());
    let unevenness: f64 = gaps.iter().map(|gap| (gap - usual).abs()).sum();
    let whole = ends + usual * gaps.len() as f64;
    Ok(if whole > 0.0 { (ends + unevenness) / whole } else { 0.0 })
}

/// Schott's spacing: the sample deviation of each point's city-block distance to its nearest
/// neighbour. 0 for fewer than two points.
pub fn spacing(front: &Matrix) -> Result<f64> {
    check("the front", front)?;
    let (front, count) = (front.select(&order::by_column(front, 0)), front.rows());
    if count < 2 {
        return Ok(0.0);
    }
    // Walking away along the first objective, stop once that alone is too far.
    let scan = |i: usize, others: &mut dyn Iterator<Item = usize>, mut least: f64| {
        for j in others {
            if (front.at(i, 0) - front.at(j, 0)).abs() >= least {
                break;
            }
            least = least.min(front[i].iter().zip(&front[j]).map(|(a, b)| (a - b).abs()).sum());
        }
        least
    };
    let nearest = |i| scan(i, &mut (i + 1..count), scan(i, &mut (0..i).rev(), f64::INFINITY));
    let distances: Vec<f64> = (0..count).map(nearest).collect();
    let usual = mean(distances.iter().copied());
    let squares: f64 =
        distances.iter().map(|distance| (distance - usual) * (distance - usual)).sum();
    Ok((squares / (count - 1) as f64).sqrt())
}
