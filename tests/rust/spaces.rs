//! Groups, rules and repairs, as a Rust program uses them.

use std::collections::HashSet;

use moia_rs::{
    Algorithm, Constraint, Error, Goal, Matrix, Name, Optimizer, Options, Repair, Result, Rule,
    Spec, StopReason, Variable,
};

fn with(variables: Vec<Variable>) -> Spec {
    Spec::new(variables, vec![Goal::Min, Goal::Max])
}

/// Evaluates up to `generations`, and returns the points.
fn advance(optimizer: &mut Optimizer, generations: usize) -> Result<Vec<Vec<f64>>> {
    let mut points = Vec::new();
    for _ in 0..generations {
        let batch = optimizer.ask_generation();
        let values = Vec::from_iter(batch.x.iter().map(|x| [x[0] + x[1], x[0] - x[2]]));
        optimizer.tell(&batch.ids, &Matrix::from_rows(&values)?)?;
        points.extend(batch.x.iter().map(<[f64]>::to_vec));
    }
    Ok(points)
}

#[test]
fn every_algorithm_exhausts_what_the_rules_leave() -> Result<()> {
    let spec = with(vec![Variable::OrderedChoice(3), Variable::SteppedInteger(0, 9, 5)])
        .with_permutation(3)
        .with_subset(3, 2..=2)
        .with_names(vec![Name::new("pipe").with_items([4.0, 6.0, 10.0])])
        .with_rule(Rule::text("pipe > x2 and x3.index(0) < x3.index(1)"))
        .with_rule(Rule::function("has item 0", |x| x[5] == 1.0));
    for (name, _, algorithm) in Algorithm::catalogue() {
        let mut optimizer =
            Optimizer::new(spec.clone(), algorithm, &Options::new(99).population(8))?;
        let points = advance(&mut optimizer, 30)?;
        // Five pairs of a pipe and an integer, three orders and two subsets.
        assert_eq!(HashSet::<String>::from_iter(points.iter().map(|x| format!("{x:?}"))).len(), 30);
        assert_eq!(
            (points.len(), optimizer.stop_reason()),
            (30, Some(StopReason::Exhausted)),
            "{name}"
        );
    }
    Ok(())
}

fn repaired() -> Spec {
    with(vec![Variable::Real(0.0, 1.0); 3])
        .with_shares(&[(0.1, 1.0), (0.0, 0.4)], 1.0)
        .with_rule(Rule::text("x1 + x4[1] <= 0.3"))
        .with_repair(Repair::new("sort", |x| x[..3].sort_by(f64::total_cmp)))
}

#[test]
fn a_saved_run_needs_its_code_back_and_then_goes_on_alike() -> Result<()> {
    let mut optimizer =
        Optimizer::new(repaired(), "heia".parse::<Algorithm>()?, &Options::new(600))?;
    advance(&mut optimizer, 2)?;
    let bytes = optimizer.to_bytes()?;
    assert!(
        matches!(Optimizer::from_bytes(&bytes), Err(Error::Checkpoint(why)) if why.contains("sort"))
    );
    assert!(Optimizer::from_bytes_for(&bytes, repaired().with_permutation(2)).is_err());
    let points = advance(&mut Optimizer::from_bytes_for(&bytes, repaired())?, 4)?;
    assert_eq!(points, advance(&mut optimizer, 4)?);
    assert!(points.iter().all(|x| x[..3].is_sorted() && x[0] + x[4] <= 0.3));
    assert!(points.iter().all(|x| (x[3] + x[4] - 1.0).abs() < 1e-15));
    assert_eq!(optimizer.spec(), repaired());
    Ok(())
}

#[test]
fn supplied_points_are_repaired_and_checked() -> Result<()> {
    let mut optimizer = Optimizer::new(repaired(), Algorithm::auto(), &Options::new(9))?;
    let refusal = |result: Result<Vec<u64>>| result.unwrap_err().to_string();
    let point = |x: [f64; 5]| Matrix::from_rows(&[x]);
    let values = Matrix::filled(1, 2, 0.0);
    assert!(
        refusal(optimizer.add(&point([0.9, 0.1, 0.5, 0.9, 0.1])?, &values))
            .contains("breaks rule 1")
    );
    assert!(refusal(optimizer.suggest(&point([0.0, 0.1, 0.5, 0.8, 0.1])?)).contains("sums to 0.9"));
    optimizer.suggest(&point([0.9, 0.1, 0.5, 0.9, 0.1])?)?;
    assert_eq!(optimizer.ask(1)?.x[0], [0.1, 0.5, 0.9, 0.9, 0.1]);
    Ok(())
}

#[test]
fn impossible_specs_are_refused() {
    let unit = || with(vec![Variable::Real(0.0, 1.0)]);
    let mut cut = unit().with_permutation(3);
    cut.variables.pop();
    for (spec, message) in [
        (cut, "does not fit"),
        (unit().with_permutation(0), "no items"),
        (unit().with_permutation(usize::MAX), "1 to 100000 variables"),
        (unit().with_subset(3, 1..=4), "4 of 3"),
        (unit().with_shares(&[(0.6, 1.0); 2], 1.0), "minimums"),
        (unit().with_constraints(vec![Constraint::Between(2.0, 1.0)]), "in order"),
        (unit().with_names(vec![Name::new("a"); 2]), "2 names for 1"),
        (unit().with_rule(Rule::text("x2 > 0")), "no variable x2"),
        (unit().with_rule(Rule::text("x1 > 1")), "rule 1 (x1 > 1)"),
        (unit().with_repair(Repair::new("beyond", |x| x[0] = 2.0)), "the repair"),
    ] {
        let error =
            Optimizer::new(spec, Algorithm::auto(), &Options::new(9)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
