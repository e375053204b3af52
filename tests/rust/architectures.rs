//! Conditions, held settings and related results, as a user of the crate meets them.

use moia_rs::*;

fn sink() -> Spec {
    let variables = vec![Variable::Choice(2), Variable::Integer(1, 4), Variable::Real(5.0, 40.0)];
    Spec::new(variables, vec![Goal::Min; 2])
        .with_names(vec![Name::new("sink").with_items(["fins", "pins"]), Name::new("rows")])
        .with_condition("rows", r#"sink == "pins""#)
}

fn values(x: &Matrix) -> Matrix {
    let of = |x: &[f64]| [x[2] * x[1], 1.0 / (x[2] * (2.0 - x[0]) * x[1] * x[1])];
    Matrix::from_rows(&Vec::from_iter(x.iter().map(of))).unwrap()
}

#[test]
fn a_saved_run_with_all_three_goes_on_bit_for_bit() -> Result<()> {
    let mut optimizer = Optimizer::new(sink(), Algorithm::auto(), &Options::new(24).seed(1))?;
    let rig = Optimizer::new(sink(), Algorithm::auto(), &Options::new(30))?.ask(30)?.x;
    let mut flattering = values(&rig);
    flattering.as_mut_slice().iter_mut().for_each(|value| *value *= 0.01);
    let related = optimizer.add_related("rig", &rig, &flattering)?;
    optimizer.withdraw(&related[..1])?;
    while !optimizer.is_done() {
        let mut twin = Optimizer::from_bytes(&optimizer.to_bytes()?)?;
        let batch = optimizer.ask_holding(4, &Hold::new().same(2))?;
        assert_eq!(twin.ask_holding(4, &Hold::new().same(2))?, batch);
        assert!(batch.x.iter().all(|x| x[2] == batch.x[0][2] && (x[0] == 1.0 || x[1] == 1.0)));
        optimizer.tell(&batch.ids, &values(&batch.x))?;
    }
    let front = optimizer.result().front;
    assert_eq!(front.objectives, values(&front.x));
    assert_eq!(optimizer.spec(), sink());
    Ok(())
}

#[test]
fn a_bad_hold_is_refused() -> Result<()> {
    let mut optimizer =
        Optimizer::new(sink().with_permutation(2), Algorithm::auto(), &Options::new(9))?;
    for (hold, why) in [
        (Hold::new().same(5), "no column 5"),
        (Hold::new().same(1).fixed(1, 2.0), "held twice"),
        (Hold::new().fixed(3, 1.0), "fix all the columns"),
        (Hold::new().fixed(2, 99.0), "from 5 to 40"),
    ] {
        assert!(
            optimizer.ask_holding(2, &hold).is_err_and(|error| error.to_string().contains(why))
        );
    }
    Ok(())
}

#[test]
fn a_revision_adds_a_variable() -> Result<()> {
    let mut old = sink();
    old.variables.pop();
    let mut optimizer = Optimizer::new(old, Algorithm::auto(), &Options::new(9))?;
    optimizer.add(&Matrix::from_rows(&[[1.0, 3.0]])?, &Matrix::from_rows(&[[1.0, 1.0]])?)?;
    assert!(
        optimizer.revise(sink()).is_err() && optimizer.revise_adding(sink(), &[f64::NAN]).is_err()
    );
    optimizer.revise_adding(sink(), &[20.0])?;
    assert_eq!(optimizer.result().front.x[0], [1.0, 3.0, 20.0]);
    Ok(())
}
