//! Formulas of raw results, and scenarios.

use moia_rs::*;

/// A rod, whose two stresses grow with the load.
struct Rod(&'static str);

fn stresses(x: &[f64], load: f64) -> [f64; 2] {
    [load / x[0], 2.0 * load * x[1] / x[0].powi(2)]
}

impl Problem for Rod {
    fn spec(&self) -> Spec {
        let formulas = Formulas::new(["mass", "peak", "stress"])
            .with_list("stress", 2)
            .with_formula("mass", "x1 / x2")
            .with_formula("peak", self.0);
        let corners = Scenario::corners(&[(0, Shift::Relative(0.1))], 32).unwrap();
        Spec::new(vec![Variable::Real(1.0, 9.0), Variable::Real(1.0, 2.0)], vec![Goal::Min; 2])
            .with_constraints(vec![Constraint::AtMost(2.0)])
            .with_formulas(formulas)
            .with_scenarios(corners.into_iter().map(|corner| corner.with_setting("load", 3.0)))
    }

    fn evaluate(&self, _: &[f64], _: &mut [f64]) {}

    fn evaluate_in(&self, scenario: &Scenario, x: &[f64], values: &mut [f64]) {
        values.copy_from_slice(&stresses(x, scenario.setting("load").unwrap()));
    }
}

const ROD: Rod = Rod("max(stress)");

fn tell_some(optimizer: &mut Optimizer, count: usize) {
    let (batch, spec) = (optimizer.ask(count).unwrap(), optimizer.spec());
    let solve = |x: &[f64]| {
        Vec::from_iter(spec.scenarios.iter().flat_map(|own| stresses(&own.shifted(x), 3.0)))
    };
    let raw = Matrix::from_rows(&Vec::from_iter(batch.x.iter().map(solve))).unwrap();
    optimizer.tell(&batch.ids, &raw).unwrap();
}

#[test]
fn a_run_judges_each_design_at_its_worst_corner() {
    for name in ["guided", "mosaic", "heia"] {
        let options = Options::new(30).population(10);
        let front = run(&ROD, name.parse::<Algorithm>().unwrap(), &options).unwrap().front;
        assert!(front.ids.len() > 1 && front.ids.iter().all(|id| id % 2 == 0));
        for (x, found) in front.x.iter().zip(front.objectives.iter()) {
            let [first, second] = stresses(&[0.9 * x[0], x[1]], 3.0);
            assert!(
                (found[0] - 1.1 * x[0] / x[1]).abs() + (found[1] - first.max(second)).abs() < 1e-12
            );
            assert!(found[1] <= 2.0);
        }
    }
}

#[test]
fn a_saved_run_keeps_its_raw_results_and_goes_on_alike() {
    let mut optimizer = Optimizer::new(ROD.spec(), Algorithm::auto(), &Options::new(30)).unwrap();
    (0..3).for_each(|_| tell_some(&mut optimizer, 4));
    let mut twin = Optimizer::from_bytes(&optimizer.to_bytes().unwrap()).unwrap();
    assert_eq!((twin.spec(), twin.raw_results(2).map(<[f64]>::len)), (ROD.spec(), Some(4)));
    assert_eq!(twin.governing(2), Some(vec![Some(1), Some(0), Some(0)]));
    assert_eq!(twin.ask(3).unwrap(), optimizer.ask(3).unwrap());
}

#[test]
fn corrections_take_raw_results_and_a_revision_judges_them_anew() {
    let mut optimizer = Optimizer::new(ROD.spec(), Algorithm::auto(), &Options::new(30)).unwrap();
    tell_some(&mut optimizer, 1);
    let raw = |values: &[f64]| Matrix::from_rows(&[values]).unwrap();
    assert!(
        optimizer.amend(&[0], &raw(&[1.0; 3])).unwrap_err().to_string().contains("2 raw results")
    );
    optimizer.amend(&[0], &raw(&[0.5, 1.0, 1.5, 0.25])).unwrap();
    let added = optimizer.add(&raw(&[9.0, 1.0]), &raw(&[0.125; 4])).unwrap();
    let peaks =
        |own: &Optimizer| Vec::from_iter(own.result().front.objectives.iter().map(|row| row[1]));
    assert_eq!(peaks(&optimizer), [1.5, 0.125]);
    optimizer.revise(Rod("mean(sum(stress))").spec()).unwrap();
    assert_eq!((peaks(&optimizer), added[0] % 2), (vec![1.625, 0.25], 0));
}

#[test]
fn what_does_not_fit_together_is_refused() {
    let refusal = |spec: Spec| {
        Optimizer::new(spec, Algorithm::auto(), &Options::new(9)).unwrap_err().to_string()
    };
    assert!(refusal(Rod("max(stres)").spec()).contains("did you mean stress?"));
    let with = |scenario: Scenario| ROD.spec().with_scenarios([Scenario::new("a"), scenario]);
    assert!(refusal(with(Scenario::new("b").with_setting("load", 1.0))).contains("same names"));
    assert!(
        refusal(with(Scenario::new("b").with_shift(7, Shift::Absolute(1.0)))).contains("column 7")
    );
    assert!(
        refusal(ROD.spec().with_formulas(Formulas::new(["mass"]))).contains("name 1 objectives")
    );
}
