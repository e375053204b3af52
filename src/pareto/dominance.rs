//! Non-dominated filtering and ranking.

use super::curve::{self, Front};
use super::{blocks, levels};
use crate::numeric::{Matrix, order};
use crate::simd::{max, min, vectorized};

/// Whether `a` is nowhere worse than `b`, and somewhere better.
#[inline(always)]
pub(crate) fn dominates(a: &[f64], b: &[f64]) -> bool {
    let (mut nowhere_worse, mut better) = (true, false);
    for (a, b) in a.iter().zip(b) {
        nowhere_worse &= a <= b;
        better |= a < b;
    }
    nowhere_worse & better
}

/// Marks the rows that no other row dominates. Equal rows share their fate.
///
/// O(N log N) for up to three objectives; above, O(m·N²/512) at worst. Memory is O(m·N).
pub fn nondominated(points: &Matrix) -> Vec<bool> {
    if points.columns() == 0 {
        return vec![true; points.rows()];
    }
    let candidates = unbeaten_by_champions(points);
    let mut mask = vec![false; points.rows()];
    let marks = if candidates.len() < points.rows() {
        let rest = points.select(&candidates);
        per_distinct_row(&rest, order::lexicographic(&rest), sorted_front)
    } else {
        per_distinct_row(points, order::lexicographic(points), sorted_front)
    };
    candidates.into_iter().zip(marks).for_each(|(i, mark)| mask[i] = mark);
    mask
}

/// The front of each row: 0 if non-dominated, else one more than that of its worst-ranked
/// dominator. Equal rows share a rank.
///
/// O(N log N) for two objectives and about O(N log² N) for three; above, O(m·N²/512). Memory is O(m·N).
pub fn pareto_rank(points: &Matrix) -> Vec<usize> {
    if points.columns() == 0 {
        return vec![0; points.rows()];
    }
    ranks_in_order(points, &order::lexicographic(points))
}

/// [`pareto_rank`], given the rows in dictionary order.
fn ranks_in_order(points: &Matrix, sorted: &[usize]) -> Vec<usize> {
    per_distinct_row(points, sorted.to_vec(), |points, rows| match points.columns() {
        1 => (0..rows.len()).collect(),
        2 => ranks_2d(points, rows),
        3 => ranks_3d(points, rows),
        _ => blocks::ranks(&points.select(rows)),
    })
}

/// The first fronts, which have at least `enough` rows if all have. Each is in dictionary order.
pub(crate) fn leading_fronts(points: &Matrix, enough: usize) -> Fronts {
    if let Some(Front { rows, has_repeats: false }) =
        points.pairs().and_then(|pairs| curve::front(pairs, enough))
    {
        return Fronts::one(rows);
    }
    let mut sorted = order::lexicographic(points);
    if let Some(pairs) = points.pairs() {
        if let Some(fronts) = peeled(pairs, &sorted, enough) {
            return fronts;
        }
    } else {
        let marks = per_distinct_row(points, sorted.clone(), sorted_front);
        let places = order::positions(sorted.len(), |at| marks[sorted[at]]);
        if places.len() >= enough {
            return Fronts::one(places.into_iter().map(|at| sorted[at]).collect());
        }
    }
    let ranks = ranks_in_order(points, &sorted);
    let ends = order::regroup(&mut sorted, |row| ranks[row]);
    Fronts { rows: sorted, ends }
}

/// [`leading_fronts`] in a sweep for each front, unless there are too many for that to be quick.
fn peeled(points: &[[f64; 2]], sorted: &[usize], enough: usize) -> Option<Fronts> {
    let (mut rest, mut rows) = (sorted.to_vec(), sorted.to_vec());
    let (mut ends, mut taken) = (Vec::new(), 0);
    while taken < enough && !rest.is_empty() {
        (ends.len() < 8).then_some(())?;
        let (mut lowest, mut its_x, mut left) = (f64::INFINITY, 0, 0);
        for at in 0..rest.len() {
            let row = rest[at];
            let (x, y) = (order::sort_key(points[row][0]), points[row][1]);
            let leads = (y < lowest) | (y == lowest) & (x == its_x);
            (rows[taken], rest[left]) = (row, row);
            (taken, left) = (taken + usize::from(leads), left + usize::from(!leads));
            (lowest, its_x) = (min(y, lowest), std::hint::select_unpredictable(leads, x, its_x));
        }
        rest.truncate(left);
        ends.push(taken);
    }
    Some(Fronts { rows, ends })
}

/// Fronts on end.
pub(crate) struct Fronts {
    rows: Vec<usize>,
    ends: Vec<usize>,
}

impl Fronts {
    fn one(rows: Vec<usize>) -> Self {
        Self { ends: vec![rows.len()], rows }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let starts = [&0].into_iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.rows[start..end])
    }
}

/// The non-dominated rows in dictionary order, the first of each set of equal rows only.
pub(crate) fn distinct_front(points: &Matrix) -> Vec<usize> {
    if let Some(front) = points.pairs().and_then(|pairs| curve::front(pairs, 0)) {
        return front.rows;
    }
    let mut rows = order::lexicographic(points);
    // A repeat counts as dominated by its first, which is just what is wanted.
    let marks = sorted_front(points, &rows);
    let mut kept = 0;
    for (i, mark) in marks.into_iter().enumerate() {
        rows[kept] = rows[i];
        kept += usize::from(mark);
    }
    rows.truncate(kept);
    rows
}

/// Whether no point has a violation. It has no branch, and so is quick if none has.
pub(crate) fn are_all_met(violations: &[f64]) -> bool {
    violations.iter().fold(0, |any, violation| any | violation.to_bits()) << 1 == 0
}

/// The distinct front of the feasible rows; if there are none, the `spare` least violating rows.
pub(crate) fn best_rows(points: &Matrix, violations: &[f64], spare: usize) -> Vec<usize> {
    if are_all_met(violations) {
        return distinct_front(points);
    }
    let feasible: Vec<usize> = (0..points.rows()).filter(|&i| violations[i] == 0.0).collect();
    if feasible.is_empty() {
        let mut rows = order::ascending(violations.len(), |i| violations[i]);
        rows.truncate(spare);
        return rows;
    }
    distinct_front(&points.select(&feasible)).into_iter().map(|i| feasible[i]).collect()
}

/// Runs `judge` on the distinct rows in dictionary order, and gives repeats the same verdict.
fn per_distinct_row<T: Copy + Default>(
    points: &Matrix,
    mut rows: Vec<usize>,
    judge: impl Fn(&Matrix, &[usize]) -> Vec<T>,
) -> Vec<T> {
    let mut repeats = Vec::new();
    rows.dedup_by(|&mut row, &mut first| {
        let last = points.columns() - 1;
        let same = points.at(row, last) == points.at(first, last) && points[row] == points[first];
        repeats.extend(same.then_some((row, first)));
        same
    });
    let mut verdicts = vec![T::default(); points.rows()];
    rows.iter().zip(judge(points, &rows)).for_each(|(&i, verdict)| verdicts[i] = verdict);
    repeats.into_iter().for_each(|(row, first)| verdicts[row] = verdicts[first]);
    verdicts
}

/// For rows in dictionary order: whether no earlier row is as good in every objective.
fn sorted_front(points: &Matrix, rows: &[usize]) -> Vec<bool> {
    match points.columns() {
        1 => (0..rows.len()).map(|i| i == 0).collect(),
        2 => {
            let mut lowest = f64::INFINITY;
            let lowers = |&i: &usize| {
                let before = lowest;
                lowest = min(points.at(i, 1), lowest);
                lowest < before
            };
            rows.iter().map(lowers).collect()
        }
        3 => front_3d(points, rows),
        _ => levels::front(&points.select(rows)),
    }
}

/// A sweep along the second objective, with a tree over the dictionary order. Each of its entries
/// holds the lowest third objective seen under the siblings before it, so no step needs a branch.
fn front_3d(points: &Matrix, rows: &[usize]) -> Vec<bool> {
    const BITS: usize = 3;
    const WIDTH: usize = 1 << BITS;
    let after: [[f64; WIDTH]; WIDTH] = std::array::from_fn(|place| {
        std::array::from_fn(|lane| if lane > place { f64::NEG_INFINITY } else { f64::INFINITY })
    });
    let shifts =
        (0..usize::BITS as usize).step_by(BITS).take_while(|shift| rows.len() >> shift > 0);
    let level = |shift| vec![[f64::INFINITY; WIDTH]; (rows.len() >> shift) / WIDTH + 1];
    let mut levels: Vec<_> = shifts.map(level).collect();
    let mut marks = vec![false; rows.len()];
    let order = order::ascending(rows.len(), |i| points.at(rows[i], 1));
    let thirds: Vec<f64> = order.iter().map(|&i| points.at(rows[i], 2)).collect();
    vectorized! {
        for (&i, &third) in order.iter().zip(&thirds) {
            let (mut place, mut lowest) = (i, f64::INFINITY);
            for level in &mut levels {
                let (node, lane) = (&mut level[place / WIDTH], place % WIDTH);
                lowest = min(node[lane], lowest);
                *node = std::array::from_fn(|at| min(max(after[lane][at], third), node[at]));
                place /= WIDTH;
            }
            marks[i] = third < lowest;
        }
    }
    marks
}

fn ranks_2d(points: &Matrix, rows: &[usize]) -> Vec<usize> {
    let mut lowest_of_front: Vec<f64> = Vec::new();
    let place = |&i: &usize| {
        let second = points.at(i, 1);
        let rank = lowest_of_front.partition_point(|&lowest| lowest <= second);
        match lowest_of_front.get_mut(rank) {
            Some(lowest) => *lowest = second,
            None => lowest_of_front.push(second),
        }
        rank
    };
    rows.iter().map(place).collect()
}

/// Each front so far is a staircase in the last two objectives, and a row joins the first that
/// does not cover it.
fn ranks_3d(points: &Matrix, rows: &[usize]) -> Vec<usize> {
    let mut fronts: Vec<Vec<[f64; 2]>> = Vec::new();
    let place = |&i: &usize| {
        let [y, z] = [points.at(i, 1), points.at(i, 2)];
        let rank = fronts.partition_point(|steps| {
            let before = steps.partition_point(|step| step[0] <= y);
            steps[before - 1][1] <= z
        });
        if rank == fronts.len() {
            fronts.push(vec![[f64::NEG_INFINITY, f64::INFINITY]]);
        }
        let steps = &mut fronts[rank];
        let at = steps.partition_point(|step| step[0] < y);
        match steps[at..].iter().take_while(|step| step[1] >= z).count() {
            0 => steps.insert(at, [y, z]),
            covered => {
                steps[at] = [y, z];
                steps.drain(at + 1..at + covered);
            }
        }
        rank
    };
    rows.iter().map(place).collect()
}

/// Drops rows that the row with the least sum dominates, again and again while that pays. In a
/// cloud of points this spares most of the sorting.
fn unbeaten_by_champions(points: &Matrix) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..points.rows()).collect();
    let mut champions = 0;
    while rows.len() > champions + 64 {
        let sum = |at: &usize| order::sort_key(points[rows[*at]].iter().sum());
        let best = (champions..rows.len()).min_by_key(sum).unwrap_or(champions);
        rows.swap(champions, best);
        let champion = &points[rows[champions]];
        champions += 1;
        let (before, mut kept) = (rows.len(), champions);
        for at in champions..before {
            rows[kept] = rows[at];
            kept += usize::from(!dominates(champion, &points[rows[at]]));
        }
        rows.truncate(kept);
        if kept * 8 > before * 7 {
            break;
        }
    }
    rows.sort_unstable();
    rows
}
