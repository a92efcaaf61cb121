//! Round trips in each coding.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::tokens::Coding;
use crate::format::model::tests::{INF, Plain, any_value, models};
use crate::format::{Format, ReadOptions, read_problem};
use crate::problem::{Model, Sense};

enum Item {
    Letter(u8),
    Count(usize),
    Real(f64),
    Name(&'static str),
}

use Item::{Count, Letter, Name, Real};

fn limits(letter: u8, ends: &[(f64, f64)]) -> Vec<Vec<Item>> {
    let line = |&(low, high): &(f64, f64)| match (low == -INF, high == INF) {
        _ if low == high => vec![Letter(b'4'), Real(low)],
        (false, false) => vec![Letter(b'0'), Real(low), Real(high)],
        (true, false) => vec![Letter(b'1'), Real(high)],
        (false, true) => vec![Letter(b'2'), Real(low)],
        (true, true) => vec![Letter(b'3')],
    };
    [vec![Letter(letter)]].into_iter().chain(ends.iter().map(line)).collect()
}

fn terms(letter: u8, index: usize, values: impl Iterator<Item = f64>) -> Vec<Vec<Item>> {
    let mut lines: Vec<_> =
        values.enumerate().filter(|it| it.1 != 0.0).map(|it| vec![Count(it.0), Real(it.1)]).collect();
    lines.insert(0, vec![Letter(letter), Count(index), Count(lines.len())]);
    lines
}

/// The segments come in an order that the `seed` chooses, and each row has a constant of its index.
fn write(model: &Plain, coding: Coding, seed: u64) -> Vec<u8> {
    let (rows, cols) = (model.limits.len(), model.costs.len());
    let shifted =
        Vec::from_iter(model.limits.iter().zip(0..).map(|(it, row)| (it.0 + f64::from(row), it.1 + f64::from(row))));
    let sense = usize::from(model.sense == Sense::Maximize);
    let mut segments = vec![
        vec![vec![Letter(b'O'), Count(0), Count(sense)], vec![Letter(b'n'), Real(model.constant)]],
        vec![vec![Letter(b'S'), Count(4), Count(1), Name("priority")], vec![Count(0), Real(0.5)]],
        vec![vec![Letter(b'x'), Count(1)], vec![Count(cols - 1), Real(2.0)]],
        vec![vec![Letter(b'k'), Count(1)], vec![Count(7)]],
        limits(b'r', &shifted),
        limits(b'b', &model.bounds),
        terms(b'G', 0, model.costs.iter().copied()),
    ];
    for row in 0..rows {
        segments.push(vec![vec![Letter(b'C'), Count(row)], vec![Letter(b'l'), Count(row)]]);
        segments.push(terms(b'J', row, model.entries.iter().map(|column| column[row])));
    }
    fastrand::Rng::with_seed(seed).shuffle(&mut segments);

    let nonzeros = |values: &[f64]| values.iter().filter(|&&value| value != 0.0).count();
    let (entries, costs) = (nonzeros(&model.entries.concat()), nonzeros(&model.costs));
    let whole = model.integer.iter().filter(|&&is_whole| is_whole).count();
    let (letter, arithmetic) = [('g', 0), ('b', 1), ('b', 2)][coding as usize];
    let mut file = format!(
        "{letter}3 1 1 0\t# problem\n {cols} {rows} 1 0 0\t# vars\n 0 0\n 0 0\n 0 0 0\n 0 0 {arithmetic} 1\n 0 {whole} 0 0 0\n \
         {entries} {costs}\n 0 0\n 0 0 0 0 0\n"
    )
    .into_bytes();
    let ordered = |mut bytes: Vec<u8>| {
        if coding == Coding::BigEndian {
            bytes.reverse();
        }
        bytes
    };
    for line in segments.iter().flatten() {
        for item in line {
            file.extend(match (item, coding) {
                (&Letter(letter), _) if letter.is_ascii_digit() && coding == Coding::Text => vec![letter, b' '],
                (&Letter(letter), _) => vec![letter],
                (Count(count), Coding::Text) => format!("{count} ").into(),
                (Real(value), Coding::Text) => format!("{value:e} ").into(),
                (Name(name), Coding::Text) => name.as_bytes().into(),
                (&Count(count), _) => ordered((count as u32).to_le_bytes().into()),
                (Real(value), _) => ordered(value.to_le_bytes().into()),
                (Name(name), _) => [ordered((name.len() as u32).to_le_bytes().into()), name.as_bytes().into()].concat(),
            });
        }
        file.extend(if coding == Coding::Text { &b"\t#c1\n"[..] } else { b"" });
    }
    file
}

fn read(file: &[u8], format: Option<Format>) -> Result<Plain, String> {
    let mut options = ReadOptions { format, ..ReadOptions::default() };
    options.supply("model.nl", file.to_vec());
    let loaded = read_problem("model.nl", &options).map_err(|error| error.to_string())?;
    Ok(Plain::from(&Model(loaded.problem)))
}

/// The format has the whole variables last.
fn ordered_models() -> impl Strategy<Value = Plain> {
    models(any_value()).prop_map(|mut model| {
        model.integer.sort();
        model
    })
}

fn codings() -> impl Strategy<Value = Coding> {
    prop::sample::select(&[Coding::Text, Coding::LittleEndian, Coding::BigEndian][..])
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nl_round_trips(model in ordered_models(), coding in codings(), seed: u64) {
        prop_assert_eq!(read(&write(&model, coding, seed), None), Ok(model));
    }

    #[test]
    fn bytes_that_are_cut_short_give_no_other_costs_or_entries(model in ordered_models(), seed: u64, share in 0.0..1.0) {
        let file = write(&model, Coding::LittleEndian, seed);
        // A row's constant is the one thing that a header does not count.
        if let Ok(short) = read(&file[..(share * file.len() as f64) as usize], Some(Format::Nl)) {
            prop_assert_eq!(Plain { limits: model.limits.clone(), ..short }, model);
        }
    }
}
