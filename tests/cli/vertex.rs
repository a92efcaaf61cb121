//! `--vertex` and `--ranges`, and the rows that leave no answer.

use crate::sandbox::Sandbox;

const DIET: &str = "min\n 2 oats + 9 figs + 3 milk\nst\n fibre: oats + figs >= 1\n fat: 2 milk + figs = 5\n mar1: oats + milk <= 8\nend\n";

#[test]
fn ranges_are_written_in_the_models_names() {
    let sandbox = Sandbox::new();
    sandbox.write("diet.lp", DIET);
    assert_eq!(sandbox.run("run diet.lp --ranges ranges.csv --json", 0).json()["vertex"], true);
    let lines = [
        "figure,name,value,least,most",
        "cost,oats,2,0,7.5",
        "cost,figs,9,3.5,",
        "cost,milk,3,,14",
        "at least,fibre,1,0,5.5",
        "exactly,fat,5,0,14",
        "at most,'mar1,8,3.5,",
    ];
    assert_eq!(sandbox.read("ranges.csv").lines().collect::<Vec<_>>(), lines);

    assert_eq!(sandbox.run("run diet.lp --no-vertex --json", 0).json()["vertex"], false);
    sandbox.run("run diet.lp --ranges ranges.csv --integer", 2).says("--relax");
    sandbox.run("run diet.lp --vertex --method paper", 2).says("method auto");
    sandbox.run("run diet.lp --ranges ranges.csv --max-iterations 0", 4);
    assert!(!sandbox.path("ranges.csv").exists());
}

#[test]
fn the_row_at_fault_is_named() {
    let sandbox = Sandbox::new();
    sandbox
        .write("bound.lp", "min\n a + c\nst\n fox: a + c >= 1\n owl: 2 a + 9 b >= 3\nbounds\n a <= 1\n b = 0\nend\n");
    sandbox.run("run bound.lp --dual proof.csv", 3).says("row 2 ('owl') cannot reach its lower limit");
    sandbox.run("verify bound.lp --dual proof.csv", 0);
    sandbox.write("coins.lp", "min\n a + b\nst\n total: 5 a + 10 b = 10001\ngenerals\n a b\nend\n");
    let ended = sandbox.run("run coins.lp --dual weights.csv", 3);
    assert!(!ended.says("row 1 ('total')").says("common divisor").stdout.contains("Next"));
    assert!(!sandbox.path("weights.csv").exists());
}
