//! Choosing a few points to stand for a dense front. Objectives are scaled to [0, 1].

use super::{cut_nearest, cut_stepwise, thin};
use crate::numeric::{KdTree, Matrix, order, sort_key};
use crate::simd::{Lanes, WIDTH, cheapest, min, side_by_side, vectorized};

/// How much the distance from what is kept counts, beside being better than it.
const CURVE_COVER: f64 = 0.15;
const SURFACE_COVER: f64 = 0.5;
/// For this many rounds a cell's centre is its mean, and after them its best member.
const MEAN_ROUNDS: usize = 6;

/// `keep` rows of a front in dictionary order, that leave the others little better and not far.
pub(crate) fn representatives(points: &Matrix, keep: usize) -> Vec<usize> {
    if points.rows() <= keep {
        (0..points.rows()).collect()
    } else if points.columns() == 2 {
        Route::new(points, keep).best(keep)
    } else {
        medoids(points, keep)
    }
}

/// A point of a curve, with running sums that price any stretch of it at once.
#[derive(Clone, Copy, Default)]
struct Stop {
    x: f64,
    y: f64,
    /// The area under the staircase up to it.
    area: f64,
    /// The distance along the curve.
    length: f64,
    /// The length that the points before it stand for, and its first moment.
    mass: f64,
    moment: f64,
}

/// What is lost by dropping the points between `a` and `b`, of which those from `middle` on are
/// nearer to `b`: their hypervolume, and their distance from what is kept.
fn loss(a: &Stop, middle: &Stop, b: &Stop) -> f64 {
    let volume = (b.x - a.x) * a.y - (b.area - a.area);
    let left = middle.moment - a.moment - a.length * (middle.mass - a.mass);
    let right = b.length * (b.mass - middle.mass) - (b.moment - middle.moment);
    volume + CURVE_COVER * (left + right)
}

/// The losses on the way to a stop from the last few before it, which are the same at any price.
#[derive(Clone, Default)]
struct Known {
    losses: [f64; 22],
    count: usize,
    /// How far back the middle of the longest of these ways lies.
    middle_behind: usize,
}

struct Route<'a> {
    points: &'a Matrix,
    stops: Vec<Stop>,
    known: Vec<Known>,
}

impl<'a> Route<'a> {
    fn new(points: &'a Matrix, keep: usize) -> Self {
        let stop = |point: &[f64]| Stop { x: point[0], y: point[1], ..Stop::default() };
        let mut stops = Vec::from_iter(points.iter().map(stop));
        let mut last_step = 0.0;
        for i in 1..stops.len() {
            let (last, stop) = (stops[i - 1], &mut stops[i]);
            let (across, down) = (stop.x - last.x, last.y - stop.y);
            stop.area = last.area + across * last.y;
            stop.length = last.length + (across * across + down * down).sqrt();
            // A longer step is a break in the front, and nothing there needs covering.
            let step = min(stop.length - last.length, 1.5 / keep as f64);
            let share = 0.5 * (step + std::mem::replace(&mut last_step, step));
            (stop.mass, stop.moment) = (last.mass + share, last.moment + share * last.length);
        }
        Self { points, known: vec![Known::default(); stops.len()], stops }
    }

    /// The rows with the least loss when each costs `price`. The ends are always kept.
    fn cheapest(&mut self, price: f64) -> Vec<usize> {
        let count = self.points.rows();
        let (mut totals, mut before) = (vec![0.0; count], vec![0; count]);
        let stops = &self.stops[..count];
        for (b, (to, known)) in stops.iter().zip(&mut self.known).enumerate().skip(1) {
            let (mut least, mut best) = (f64::INFINITY, 0);
            let mut consider = |a: usize, loss: f64| {
                let total = totals[a] + price + loss;
                best = std::hint::select_unpredictable(total < least, a, best);
                least = min(total, least);
            };
            // The best predecessor never moves back.
            let first = before[b - 1];
            (first..b)
                .rev()
                .zip(&known.losses[..known.count])
                .for_each(|(a, &loss)| consider(a, loss));
            let mut middle = b - known.middle_behind;
            for a in (first..b - known.count).rev() {
                let both = stops[a].length + to.length;
                let is_past =
                    |middle: usize| (middle > a + 1) & (2.0 * stops[middle - 1].length > both);
                // The first step is as likely as not, and so takes no branch.
                middle -= usize::from(is_past(middle));
                while is_past(middle) {
                    middle -= 1;
                }
                let loss = loss(&stops[a], &stops[middle], to);
                consider(a, loss);
                if let Some(slot) = known.losses.get_mut(b - 1 - a) {
                    (*slot, known.count, known.middle_behind) = (loss, b - a, b - middle);
                }
            }
            (totals[b], before[b]) = (least, best);
        }
        let path = std::iter::successors(Some(count - 1), |&i| (i > 0).then(|| before[i]));
        let mut rows: Vec<usize> = path.collect();
        rows.reverse();
        rows
    }

    /// Searches for the price at which `keep` rows are worth having.
    fn best(&mut self, keep: usize) -> Vec<usize> {
        let mut enough: Vec<usize> = (0..self.points.rows()).collect();
        let (mut low, mut high, mut price) = (0.0, f64::INFINITY, 0.5 / (keep * keep) as f64);
        for _ in 0..12 {
            let rows = self.cheapest(price);
            let excess = rows.len() as f64 / keep as f64;
            if rows.len() < keep {
                high = price;
            } else {
                (low, enough) = (price, rows);
            }
            if enough.len() == keep {
                break;
            }
            // The count falls about as the root of the price.
            price *= excess * excess;
            if price <= low || price >= high {
                price = (low * high).sqrt();
            }
        }
        cut_stepwise(&self.points.select(&enough), keep).into_iter().map(|i| enough[i]).collect()
    }
}

/// Lloyd's iteration from an even start, which ends with the best member of each cell.
fn medoids(points: &Matrix, keep: usize) -> Vec<usize> {
    let start = thin(points, 4 * keep);
    let start = if start.len() < keep { (0..points.rows()).collect() } else { start };
    let mut centres = points.select(&start);
    centres = centres.select(&cut_nearest(&centres, keep));
    let (mut cells, mut rows) = (vec![Vec::new(); keep], Vec::new());
    let lanes = side_by_side(points);
    for round in 0..MEAN_ROUNDS + 3 {
        cells.iter_mut().chain([&mut rows]).for_each(Vec::clear);
        for (i, centre) in nearest_centres(points, &lanes, &centres).into_iter().enumerate() {
            cells[centre].push(i);
        }
        for (c, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            if round >= MEAN_ROUNDS {
                rows.push(cell[medoid(&points.select(cell))]);
                centres[c].copy_from_slice(&points[rows[rows.len() - 1]]);
                continue;
            }
            for k in 0..points.columns() {
                centres[c][k] =
                    cell.iter().map(|&i| points.at(i, k)).sum::<f64>() / cell.len() as f64;
            }
        }
    }
    order::ascending(rows.len(), |i| rows[i] as f64).into_iter().map(|i| rows[i]).collect()
}

/// `lanes` holds the points side by side.
fn nearest_centres(points: &Matrix, lanes: &[Lanes], centres: &Matrix) -> Vec<usize> {
    // A tree spares little work among few centres, or in many dimensions.
    if centres.rows() > 32 << centres.columns().min(8) {
        let (tree, mut found) = (KdTree::new(centres), Vec::new());
        let nearest = |point| {
            tree.nearest(point, 1, &mut found);
            found[0].1
        };
        return points.iter().map(nearest).collect();
    }
    let mut nearest = Vec::with_capacity(points.rows() + WIDTH);
    vectorized! {
        for eight in lanes.chunks_exact(points.columns()) {
            nearest.extend(cheapest(centres.rows(), #[inline(always)] |centre| {
                let gaps = eight.iter().zip(&centres[centre]).map(|(&own, &other)| own - other);
                gaps.fold(Lanes::ZERO, |sum, gap| sum + gap.square())
            }));
        }
    }
    nearest.truncate(points.rows());
    nearest
}

/// The first member of a cell that loses the least if it stands for all.
fn medoid(cell: &Matrix) -> usize {
    let mut losses = Vec::with_capacity(cell.rows() + WIDTH);
    vectorized! {
        for chosen in side_by_side(cell).chunks_exact(cell.columns()) {
            let mut loss = Lanes::ZERO;
            for other in cell.iter() {
                let (mut worse, mut apart) = (Lanes::ZERO, Lanes::ZERO);
                for (&own, &other) in chosen.iter().zip(other) {
                    worse += (own - other).at_least(0.0) * (own - other);
                    apart += (own - other).square();
                }
                loss += worse.sqrt() + SURFACE_COVER * apart.sqrt();
            }
            losses.extend(loss.0);
        }
    }
    (0..cell.rows()).min_by_key(|&i| sort_key(losses[i])).unwrap_or(0)
}
