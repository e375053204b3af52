//! A baseline, the price of a limit and a forecast, from Rust.

use moia_rs::explain::{Limit, Trail};
use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Result, Rule, Spec, Variable};

fn spec(baseline: [f64; 2]) -> Spec {
    Spec::new(vec![Variable::Real(0.0, 1.0); 2], vec![Goal::Min; 2])
        .with_rule(Rule::text("x2 >= 0.5"))
        .with_baseline(baseline.into())
}

#[test]
fn the_baseline_comes_first_and_a_rule_has_its_price() -> Result<()> {
    let mut trail = Trail::new(&spec([0.5, 0.75]));
    let mut optimizer = Optimizer::new(spec([0.5, 0.75]), Algorithm::auto(), &Options::new(30))?;
    while !optimizer.is_done() {
        let batch = optimizer.ask(5)?;
        assert_eq!(batch.x[0] == [0.5, 0.75], optimizer.evaluations() == 0);
        let values = Vec::from_iter(batch.x.iter().map(|x| [x[0], 1.0 - x[0] + 2.0 * x[1]]));
        optimizer.tell(&batch.ids, &Matrix::from_rows(&values)?)?;
        trail.note(&batch.x, &Matrix::from_rows(&values)?)?;
    }
    let why = optimizer.explain(&trail)?;
    let (baseline, price) = (why.baseline.unwrap(), why.prices[0].modelled.clone().unwrap());
    assert_eq!((baseline.values, baseline.best.is_some()), (Some(vec![0.5, 2.0]), true));
    assert_eq!(why.prices[0].limit, Limit::Rule(0));
    assert!((price.gain.unwrap() / price.step - 2.0).abs() < 0.1);
    assert!(why.forecast.is_some_and(|own| own.low <= own.likely && own.likely <= own.high));
    Ok(())
}

#[test]
fn a_baseline_must_be_a_point_that_could_be_evaluated() {
    for (baseline, why) in [([0.5, 0.1], "breaks rule 1"), ([2.0, 1.0], "the baseline: ")] {
        let made = Optimizer::new(spec(baseline), Algorithm::auto(), &Options::new(9));
        assert!(made.is_err_and(|error| error.to_string().contains(why)));
        let mut optimizer =
            Optimizer::new(spec([0.5; 2]), Algorithm::auto(), &Options::new(9)).unwrap();
        assert!(optimizer.revise(spec(baseline)).is_err());
    }
}
