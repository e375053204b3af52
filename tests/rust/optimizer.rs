//! The optimizer under any order of calls, and its loader under any bytes.

use ciborium::Value;
use moia_rs::{
    Algorithm, Benchmark, Constraint, Goal, Matrix, Optimizer, Options, Penalties, Problem, Rng,
    Spec, StopReason, Variable, pareto, run,
};

fn algorithms() -> impl Iterator<Item = Algorithm> {
    // A variant differs only in its settings.
    let is_distinct = |name: &str| name != "auto" && !name.contains('-');
    Algorithm::catalogue()
        .into_iter()
        .filter(move |entry| is_distinct(entry.0))
        .map(|entry| entry.2)
}

/// With an odd seed, all variables are real, and there is an archive and patience that lasts.
fn start(algorithm: Algorithm, objectives: usize, population: usize, seed: u64) -> Optimizer {
    let mut variables =
        vec![Variable::LogReal(0.1, 9.0), Variable::Integer(-2, 3), Variable::Choice(3)];
    let mut options = Options::new(150).population(population).seed(seed);
    if seed % 2 == 1 {
        variables[1..].fill(Variable::Real(-2.0, 3.0));
        options = options.archive(true).patience(149);
    }
    let spec = Spec::new(variables, vec![Goal::Min; objectives])
        .with_constraints(vec![Constraint::AtMost(0.5)]);
    Optimizer::new(spec, algorithm, &options).unwrap()
}

#[test]
fn a_run_can_be_corrected() {
    let spec = |high| Spec::new(vec![Variable::Real(0.0, high)], vec![Goal::Min, Goal::Max]);
    let rows = |rows: &[[f64; 2]]| Matrix::from_rows(rows).unwrap();
    for algorithm in algorithms() {
        let options = Options::new(60).population(10).seed(1);
        let mut optimizer = Optimizer::new(spec(9.0), algorithm, &options).unwrap();
        let ids = optimizer.ask(10).unwrap().ids;
        let used = Matrix::from_rows(&[[1.0], [2.0], [8.0], [3.0]]).unwrap();
        let values = rows(&[[1.0, 1.0], [0.0, 99.0], [8.0, 8.0], [3.0, 3.0]]);
        assert!(optimizer.tell_at(&ids[..1], &rows(&[[1.0, 1.0]]), &values.select(&[0])).is_err());
        optimizer.tell_at(&ids[..4], &used, &values).unwrap();
        assert_eq!(optimizer.result().front.ids, [1]);

        assert!(optimizer.amend(&[1, 5], &rows(&[[2.0, 2.0]; 2])).is_err());
        optimizer.amend(&[1, 3], &rows(&[[2.0, 2.0], [f64::NAN; 2]])).unwrap();
        optimizer.withdraw(&[0]).unwrap();
        assert_eq!(optimizer.result().front.x.as_slice(), [2.0, 8.0]);
        assert_eq!((optimizer.evaluations(), optimizer.failures()), (4, 1));

        let pending = optimizer.pending();
        let beyond = pending.ids.iter().zip(pending.x.iter()).filter(|(_, x)| x[0] > 5.0);
        assert_eq!(optimizer.revise(spec(5.0)).unwrap(), Vec::from_iter(beyond.map(|p| *p.0)));
        assert_eq!(optimizer.result().front.ids, [1]);

        let mut optimizer = Optimizer::from_bytes(&optimizer.to_bytes().unwrap()).unwrap();
        let mut batch = optimizer.pending();
        while !optimizer.is_done() {
            assert!(batch.x.iter().all(|x| x[0] <= 5.0));
            let values = Vec::from_iter(batch.x.iter().flat_map(|x| [x[0]; 2]));
            let values = Matrix::from_vec(batch.ids.len(), 2, values).unwrap();
            optimizer.tell(&batch.ids, &values).unwrap();
            batch = optimizer.ask_generation();
        }
        assert_eq!(optimizer.result().evaluations, 60);
    }
}

/// A run of NSGA-II in which the first result beats all the later ones, which lie on a line.
fn with_a_wrong_first_result(evaluations: u64) -> Optimizer {
    let spec = Spec::new(vec![Variable::Real(0.0, 1.0)], vec![Goal::Min; 2]);
    let options = Options::new(evaluations).archive(true);
    let mut optimizer =
        Optimizer::new(spec, "nsga2".parse::<Algorithm>().unwrap(), &options).unwrap();
    while !optimizer.is_done() {
        let batch = optimizer.ask_generation();
        let result =
            |(&id, x): (&u64, &[f64])| if id == 0 { [-1.0; 2] } else { [x[0], 1.0 - x[0]] };
        let values = Vec::from_iter(batch.ids.iter().zip(batch.x.iter()).map(result));
        optimizer.tell(&batch.ids, &Matrix::from_rows(&values).unwrap()).unwrap();
    }
    Optimizer::from_bytes(&optimizer.to_bytes().unwrap()).unwrap()
}

fn non_dominated(optimizer: &Optimizer) -> usize {
    optimizer.result().archive.unwrap().ids.len()
}

#[test]
fn a_correction_brings_back_all_that_a_wrong_result_had_beaten() {
    let mut optimizer = with_a_wrong_first_result(5000);
    assert_eq!(non_dominated(&optimizer), 1);
    optimizer.withdraw(&[0]).unwrap();
    assert_eq!(non_dominated(&optimizer), 4999);

    let mut amend = |id, values: [f64; 2]| {
        optimizer.amend(&[id], &Matrix::from_rows(&[values]).unwrap()).unwrap();
        (non_dominated(&optimizer), optimizer.failures())
    };
    assert_eq!(amend(0, [-1.0, 2.0]), (5000, 0));
    assert_eq!(amend(7, [f64::NAN; 2]), (4999, 1));
    assert_eq!(amend(7, [2.0, -1.0]), (5000, 0));

    let spec = |high| Spec::new(vec![Variable::Real(0.0, high)], vec![Goal::Min; 2]);
    optimizer.revise(spec(0.5)).unwrap();
    assert!(non_dominated(&optimizer) < 4000);
    optimizer.revise(spec(1.0)).unwrap();
    assert_eq!(non_dominated(&optimizer), 5000);
}

#[test]
fn a_long_run_holds_its_front_and_its_latest_ten_thousand_evaluations() {
    let mut optimizer = with_a_wrong_first_result(13_000);
    assert!(optimizer.withdraw(&[1000]).is_err());
    optimizer.withdraw(&[0, 3000]).unwrap();
    assert!((9_999..11_000).contains(&non_dominated(&optimizer)));
}

/// Makes one call at random, with values that are often extreme.
fn poke(optimizer: &mut Optimizer, rng: &mut Rng) {
    let extremes = [0.0, -0.0, 1.0, f64::MAX, f64::MIN, 5e-324, 1e-300, f64::NAN, f64::INFINITY];
    let mut ids = optimizer.pending().ids;
    ids.retain(|_| rng.chance(0.7));
    ids.reverse();
    let (width, wildness) = (optimizer.spec().outputs(), rng.uniform().powi(3));
    let mut value = |_| if rng.chance(wildness) { extremes[rng.below(9)] } else { rng.uniform() };
    let values =
        Matrix::from_vec(ids.len(), width, (0..ids.len() * width).map(&mut value).collect());
    let (values, point) = (values.unwrap(), [[1.0 + rng.uniform(), 0.0, 1.0]]);
    let point = Matrix::from_rows(&point).unwrap();
    let best = optimizer.live_ids();
    match rng.below(40) {
        36 => _ = optimizer.amend(&best[..best.len().min(ids.len())], &values),
        37 => _ = optimizer.withdraw(&best[..best.len().min(1)]),
        38 => _ = optimizer.revise(optimizer.spec()),
        turn => match turn % 12 {
            0 => optimizer.cancel(&ids).unwrap(),
            1 => _ = optimizer.add(&point, &Matrix::filled(1, width, rng.uniform())),
            2 => _ = optimizer.suggest(&point),
            3 => _ = optimizer.ask_generation(),
            4..8 => _ = optimizer.ask(rng.below(9)).unwrap(),
            _ => optimizer.tell(&ids, &values).unwrap(),
        },
    }
}

#[test]
fn any_order_of_calls_ends_with_a_front_and_survives_saving() {
    for (seed, algorithm) in (0..20).flat_map(|seed| algorithms().map(move |a| (seed, a))) {
        if seed >= 4 && matches!(algorithm, Algorithm::Guided(_)) {
            continue; // It is slow without the compiler's optimisations.
        }
        let mut rng = Rng::new(seed);
        let objectives = 1 + rng.below(5);
        let population = objectives.max(2) + rng.below(12);
        let mut kept = start(algorithm, objectives, population, seed);
        let mut reloaded = kept.clone();
        while !kept.is_done() {
            poke(&mut reloaded, &mut rng.clone());
            poke(&mut kept, &mut rng);
            reloaded = Optimizer::from_bytes(&reloaded.to_bytes().unwrap()).unwrap();
        }
        let outcome = kept.result();
        assert_eq!(reloaded.result(), outcome);
        assert_eq!(outcome.evaluations, 150);
        assert!((1..=population).contains(&outcome.front.ids.len()));
        assert!(pareto::nondominated(&outcome.front.objectives).iter().all(|&is| is));
        assert!(outcome.front.constraints.iter().all(|row| row[0] <= 0.5));
    }
}

/// Changes one leaf or list somewhere in a tree.
fn alter(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Map(entries) if !entries.is_empty() => {
            let at = rng.below(entries.len());
            alter(&mut entries[at].1, rng);
        }
        Value::Array(items) if !items.is_empty() => {
            let at = rng.below(items.len());
            match rng.below(5) {
                0 => items.truncate(at),
                1 => items.push(items[at].clone()),
                _ => alter(&mut items[at], rng),
            }
        }
        Value::Bytes(bytes) if !bytes.is_empty() => {
            let at = rng.below(bytes.len());
            if rng.chance(0.2) {
                bytes.truncate(at)
            } else {
                bytes[at..].fill(rng.below(256) as u8)
            }
        }
        Value::Float(number) => *number = [f64::NAN, f64::INFINITY, -1.0, 0.0, 1e300][rng.below(5)],
        _ => *value = [0, 1, 7, 5000, 1 << 40, u64::MAX][rng.below(6)].into(),
    }
}

#[test]
fn damaged_state_is_an_error_and_forged_state_never_panics() {
    let (mut rng, mut refused) = (Rng::new(1), 0);
    for (seed, algorithm) in (0..2).flat_map(|seed| algorithms().map(move |a| (seed, a))) {
        let forgeries = if matches!(algorithm, Algorithm::Guided(_)) { 100 } else { 350 };
        let mut optimizer = start(algorithm, 2 + rng.below(2), 8, seed);
        (0..50).for_each(|_| poke(&mut optimizer, &mut rng));
        let bytes = optimizer.to_bytes().unwrap();
        let tree: Value = ciborium::from_reader(&bytes[12..]).unwrap();
        for _ in 0..forgeries {
            let (mut flipped, at) = (bytes.clone(), rng.below(bytes.len()));
            flipped[at] ^= 1 << rng.below(8);
            assert!(Optimizer::from_bytes(&flipped).is_err());
            assert!(Optimizer::from_bytes(&bytes[..at]).is_err());

            let mut forged = flipped;
            if rng.chance(0.8) {
                let mut tree = tree.clone();
                alter(&mut tree, &mut rng);
                forged = bytes[..12].to_vec();
                ciborium::into_writer(&tree, &mut forged).unwrap();
            }
            let checksum = crc32fast::hash(&forged[12..]);
            forged[8..12].copy_from_slice(&checksum.to_le_bytes());
            match Optimizer::from_bytes(&forged) {
                Ok(mut loaded) if loaded.options().population < 100 => {
                    (0..12).for_each(|_| poke(&mut loaded, &mut rng));
                    loaded.result();
                }
                Ok(_) => {}
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 2500, "{refused}");
}

#[test]
fn an_outcome_gives_its_archive_and_its_hypervolume_in_the_problems_signs() {
    let spec = Spec::new(vec![Variable::Real(0.0, 9.0)], vec![Goal::Min, Goal::Max]);
    let options = Options::new(9).population(3).archive(true);
    let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &options).unwrap();
    let values = [[1.0, 1.0], [2.0, 3.0], [2.0, 3.0], [3.0, 2.0], [4.0, 4.0]];
    let ids = optimizer.ask(5).unwrap().ids;
    optimizer.tell(&ids, &Matrix::from_rows(&values).unwrap()).unwrap();
    let outcome = optimizer.result();
    assert_eq!(outcome.hypervolume(&[5.0, 0.0]).unwrap(), 1.0 + 2.0 * 3.0 + 4.0);
    assert!(outcome.hypervolume(&[5.0]).is_err());
    assert_eq!(outcome.archive.unwrap().ids, [0, 1, 2, 4]);
}

#[test]
fn patience_ends_a_run_early() {
    let (problem, options) =
        (Benchmark::new("zdt1").unwrap(), Options::new(100_000).patience(1000));
    let outcome = run(&problem, Algorithm::auto(), &options).unwrap();
    assert_eq!(outcome.stop_reason, Some(StopReason::Converged));
    assert!(outcome.evaluations < 50_000);
    assert!(outcome.hypervolume(&[1.0, 1.0]).unwrap() > 0.985 * 2.0 / 3.0);
}

struct Slow(Benchmark);

impl Problem for Slow {
    fn spec(&self) -> Spec {
        self.0.spec()
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64]) {
        std::thread::sleep(std::time::Duration::from_micros(20));
        self.0.evaluate(x, values);
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let problem = Slow(Benchmark::new("wfg9").unwrap());
    for algorithm in algorithms() {
        let options = |threads| Options::new(300).population(40).threads(threads);
        let alone = run(&problem.0, algorithm.clone(), &options(1));
        assert_eq!(run(&problem, algorithm, &options(3)).unwrap(), alone.unwrap());
    }
}

#[test]
fn a_penalty_is_declared_guessed_or_taken_as_it_is() {
    let finished = |penalties| {
        let spec = Spec::new(vec![Variable::Real(0.0, 1.0); 2], vec![Goal::Min, Goal::Max]);
        let options = Options::new(32).seed(1);
        let mut optimizer =
            Optimizer::new(spec.with_penalties(penalties), Algorithm::auto(), &options).unwrap();
        for _ in 0..2 {
            let batch = optimizer.ask(16).unwrap();
            let values = |x: &[f64]| [x[0], if x[1] > 0.7 { -1e9 } else { x[0] - x[1] }];
            let values = Matrix::from_rows(&Vec::from_iter(batch.x.iter().map(values))).unwrap();
            optimizer.tell(&batch.ids, &values).unwrap();
            optimizer = Optimizer::from_bytes(&optimizer.to_bytes().unwrap()).unwrap();
        }
        assert_eq!(optimizer.model().unwrap().guesses(), optimizer.guesses());
        let guesses = optimizer.guesses().iter().map(|guess| (guess.output, guess.value));
        (optimizer.failures() > 0, Vec::from_iter(guesses))
    };
    assert_eq!(finished(Penalties::Auto), (false, vec![(1, -1e9)]));
    assert_eq!(finished(Penalties::None), (false, vec![]));
    assert_eq!(finished(Penalties::Declared(vec![(1, Constraint::AtMost(-1e6))])), (true, vec![]));
}

#[test]
fn corrections_keep_the_threads() {
    let mut optimizer = start(Algorithm::auto(), 2, 4, 1);
    optimizer.set_threads(Some(3)).unwrap();
    let ids = optimizer.ask(1).unwrap().ids;
    let values = Matrix::from_rows(&[[1.0, 2.0, 0.0]]).unwrap();
    optimizer.tell(&ids, &values).unwrap();
    optimizer.amend(&ids, &values).unwrap();
    optimizer.revise(optimizer.spec()).unwrap();
    assert_eq!(optimizer.options().threads, Some(3));
}
