//! Models of a recipe's items. A few get a kernel of their own, and each other one borrows that of
//! the item which it is most like.

use std::collections::BTreeMap;

use super::Recipe;
use crate::algorithms::guided::tuning::*;
use crate::gp::{Axis, Effort, Family, LastFit, Levels, Surrogate, TrainingData, fit};
use crate::numeric::{Matrix, dot};
use crate::parallel::{self, Interrupt};

/// The last fit of each item that had a kernel of its own, by its place in the raw results.
pub(in crate::algorithms::guided) type ItemFits = BTreeMap<usize, LastFit>;

/// What fitting needs besides the data.
#[derive(Clone, Copy)]
pub(in crate::algorithms::guided) struct Fitting<'a> {
    pub axes: &'a [Axis],
    pub effort: Effort,
    pub last: &'a ItemFits,
    pub most_kernels: usize,
    pub is_interrupted: Interrupt<'a>,
}

/// The families, each with the items of its members, and the fits of their kernels. An item that
/// has not varied in these rows is in none.
pub(super) fn fit_families(
    recipe: &Recipe,
    genes: &Matrix,
    rows: &[usize],
    Fitting { axes, effort, last, most_kernels, is_interrupted }: Fitting,
) -> (Vec<(Family, Vec<usize>)>, ItemFits) {
    let genes = genes.select(rows);
    let varied = recipe.items.iter().enumerate().filter_map(|(at, item)| {
        Some((
            at,
            TrainingData::of_all(
                &genes,
                &Vec::from_iter(rows.iter().map(|&row| item.values[row])),
            )?,
        ))
    });
    let (items, data): (Vec<usize>, Vec<TrainingData>) = varied.unzip();
    let place = |at: usize| recipe.items[items[at]].place;
    let merit = |at: usize| {
        (LEAST_WEIGHT + recipe.items[items[at]].weight)
            * if last.contains_key(&place(at)) { INCUMBENCY } else { 1.0 }
    };
    let groups = grouped(&data, &Vec::from_iter((0..data.len()).map(merit)), most_kernels);
    let fitted = parallel::map(groups, |group| {
        let (leader, none) = (&data[group[0]], LastFit::default());
        let hyper =
            fit(axes, leader, last.get(&place(group[0])).unwrap_or(&none), effort, is_interrupted);
        let fit = (place(group[0]), LastFit::new(&hyper, leader));
        let others = group[1..].iter().map(|&at| &data[at]);
        let family = Family::new(Surrogate::new(axes, hyper, leader.clone()), others, effort.warps);
        ((family, group.iter().map(|&at| items[at]).collect()), fit)
    });
    fitted.into_iter().unzip()
}

/// Groups of items that rise and fall together, each with its leader first. The next leader is the
/// item that has most merit and is least like any before it.
fn grouped(data: &[TrainingData], merits: &[f64], most: usize) -> Vec<Vec<usize>> {
    let directions = Vec::from_iter(data.iter().map(direction));
    // For each item, its group and one less the size of its correlation with that's leader.
    let (mut leaders, mut nearest) = (Vec::new(), vec![(0, 1.0); data.len()]);
    while leaders.len() < most {
        let open = (0..data.len()).filter(|&at| nearest[at].1 > ALIKE);
        let need = |&at: &usize| merits[at] * nearest[at].1;
        let Some(leader) = open.rev().max_by(|a, b| need(a).total_cmp(&need(b))) else { break };
        for (own, nearest) in directions.iter().zip(&mut nearest) {
            let gap = 1.0 - dot(own, &directions[leader]).abs();
            *nearest = if gap < nearest.1 { (leaders.len(), gap) } else { *nearest };
        }
        nearest[leader] = (leaders.len(), 0.0);
        leaders.push(leader);
    }
    let mut groups = Vec::from_iter(leaders.iter().map(|&leader| vec![leader]));
    (0..data.len())
        .filter(|at| !leaders.contains(at))
        .for_each(|at| groups[nearest[at].0].push(at));
    groups
}

/// An item's levels less their mean, as a vector of length 1.
fn direction(data: &TrainingData) -> Vec<f64> {
    let scale = Levels::new(data, data.gentle_bend());
    let levels = Vec::from_iter(data.shares.iter().map(|&share| scale.level(data.value(share))));
    let mean = levels.iter().sum::<f64>() / levels.len() as f64;
    let length = levels.iter().map(|level| (level - mean) * (level - mean)).sum::<f64>().sqrt();
    levels.iter().map(|level| (level - mean) / (length + 1e-300)).collect()
}
