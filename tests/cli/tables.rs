//! The flags that describe a table.

use crate::sandbox::{Sandbox, figure};

/// The answer's file and the notes of a run.
fn answer(sandbox: &Sandbox, flags: &str) -> (String, String) {
    let notes = sandbox.run(&format!("run table {flags} --primal x.csv --backend cpu"), 0).stderr;
    (sandbox.read("x.csv"), notes)
}

#[test]
fn the_flags_in_the_note_read_the_table_alike() {
    let sandbox = Sandbox::new();
    for (text, problem) in [
        ("Loads\n\n;x;y;note\na;1,5;0;new\nb;2;3;\n", "packing"),
        (",,,\n,,x,y\n,a,1.5,0\n,b,2,3\n", "covering"),
        ("\"x\" \"y\"\n\"a\" 1.5 0\n\"b\" 2 3\n", "packing"),
        ("# row,col,value\n0,0,1.5\n1,0,2\n1,1,3\n", "packing"),
        ("0,1,2\nflour,bread,1.5\nsugar,bread,2\nsugar,cake,3\n", "packing"),
        ("element,set\np,A\nq,A\nq,B\n", "set-cover"),
        ("kiosk,hamlets,rent\nA,p;q,5\nB,q;r,2\n", "set-cover"),
        ("hamlet,A,B\np,1,0\nq,1,1\ncost,5,3\n", "set-cover"),
        ("A: p q\nB: q r\nC: r\n", "set-packing"),
        ("1 2 3\n3 4\n4 5 6\n", "hitting-set"),
        ("nurse,ward,hours\nIda,a,1\nIda,b,4\nJo,a,2\nJo,b,9\n", "assignment"),
        (",u,v,weight\n0,5,6,2\n1,6,7,3\n", "matching --weighted"),
        ("% bip\n1 1\n1 2\n2 1\n", "vertex-cover"),
    ] {
        sandbox.write("table", text);
        let (guessed, notes) = answer(&sandbox, &format!("--problem {problem}"));
        let flags = |notes: &str| {
            notes.lines().find_map(|note| Some(note.split_once("as with ")?.1.replace('\'', ""))).unwrap()
        };
        let (given, again) = answer(&sandbox, &format!("--problem {problem} {}", flags(&notes)));
        assert_eq!((given, flags(&again)), (guessed, flags(&notes)), "{text:?}");
    }
}

#[test]
fn each_doubt_has_a_flag_that_settles_it() {
    let sandbox = Sandbox::new();
    for (text, problem, cure, optimum) in [
        ("street,1,2,3\np,1,0,1\nq,1,1,0\nr,0,1,1\n", "covering", "--header", 1.5),
        ("street,a,b,c\n10,1,0,1\n20,1,1,0\n35,0,1,1\n", "covering", "--labels 1", 1.5),
        (",a,b\np,1,0\nq,0,2\nTotal,1,2\n", "packing", "--ignore Total", 1.5),
        ("a,b\n\"1,000\",0\n0,2\n", "packing", "--decimal .", 0.501),
        ("user,item\n1,1\n1,2\n2,2\n", "matching", "--bipartite", 2.0),
        ("0,5,6\n1,5,7\n2,6,7\n3,7,8\n4,8,9\n", "matching", "--labels 2,3", 2.5),
        ("u,v,time,cost\n1,2,9,3\n2,3,8,4\n", "matching --weighted", "--values-from cost", 4.0),
        ("source,target\n1,2.0\n2,3.0\n", "matching", "--indices source,target", 1.0),
        ("store,town\nA,p\n,q\nB,q\n,r\n", "set-cover", "--fill-down", 2.0),
        (
            "site,p,q,r\nA,T,T,F\nB,F,T,T\nC,F,F,T\n",
            "set-cover",
            "--present T --absent F --format csv-dense --header",
            2.0,
        ),
        ("site,p,q,r\nA,x,,\nB,,x,x\nC,x,x,\nTotal,2,2,1\n", "set-cover --format csv-dense", "--ignore Total", 2.0),
        (",a,b\nIda,x,4\nJo,2,1\n", "assignment", "--absent x", 6.0),
    ] {
        sandbox.write("table", text);
        let line = format!("run table --problem {problem} --eps 1e-6 --json");
        sandbox.run(&line, 2).says(cure.split(' ').next().unwrap());
        let objective = figure(&sandbox.run(&format!("{line} {cure}"), 0).json(), "objective");
        assert!((objective - optimum).abs() < 1e-5, "{text:?} gives {objective}");
    }
}

#[test]
fn flags_about_tables_are_refused_for_other_files() {
    let sandbox = Sandbox::new();
    sandbox.run("run small.mtx --header", 2).says("no table");
    sandbox.run("run c.txt --sheet 1", 2).says("no workbook");
    sandbox.run("run c.txt --delimiter ab", 2).says("one character");
}
