//! The flags that describe a table.

use crate::sandbox::{Sandbox, figure};

/// Each table is refused, and the `optimum` is that of one of the readings that are offered.
#[cfg(unix)]
#[test]
fn each_command_that_a_refusal_prints_gives_a_solve() {
    let sandbox = Sandbox::new();
    for (text, flags, optimum) in [
        ("site,towns,Bo's rent,area\nA,p;q,5,30\nB,q;r,2,40\nC,r,1,20\n", "--problem set-cover", 6.0),
        ("county,site,towns,cost\nW,A,p;q,5\nE,B,q;r,2\nW,C,r,1\n", "--problem set-cover", 6.0),
        ("site,towns\nA,\"p, q\"\nB,Q; r\nC,none\n#2 D,r\n", "--problem=set-cover", 2.0),
        ("site,towns,,town,size\nA,p;q,,p,5\nB,q;r,,q,6\n", "--problem set-cover", 2.0),
        ("site,town,cost\nA,p,5\nA,q,5\nB,q,2\n", "--problem covering", 5.0),
        ("site,p,q\nA,1,1\nB,0,1\nC,1,0\nRequired,1,2\n", "--problem set-cover", 2.0),
        ("Cleaner,12,7\nAna,14,9\nBo,11,15\n", "--problem assignment", 20.0),
        ("who,a,b,All\nAna,2,4,3\nBo,8,6,7\nAll,5,5,5\n", "--problem assignment", 8.0),
        ("who,a,b\nAna,2,4\nBo,8,6\n,10,10\n\nAs of May\n", "--problem assignment", 8.0),
        ("who,task,profit\nAna,a,2\nAna,b,4\nBo,a,8\nBo,b,6\n", "--problem assignment", 12.0),
        ("stock,chairs,tables,available\nwood,1,2,40\nlabour,3,1,45\nprofit,3,5,\n", "", 105.0),
        ("food,price,fat\nrye,2,1\ncod,5,N/A\nleast,,8\n", "", 16.0),
        ("deck,a,b\na,-,1\nb,-1,-\n", "--problem game", 0.0),
        ("user,item\n1,1\n1,2\n2,2\n", "--problem matching", 2.0),
        ("1,1,5\n2,2,4\n", "", 0.45),
    ] {
        sandbox.write("my table", text);
        let shell = |line: &str| {
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", line]).current_dir(sandbox.path("")).output().unwrap()
        };
        let refusal = shell(&format!("'{}' run 'my table' {flags} --eps 1e-6 --json", env!("CARGO_BIN_EXE_poslp-gpu")));
        let message = String::from_utf8(refusal.stderr).unwrap();
        assert_eq!(refusal.status.code(), Some(2), "{text:?}");
        let optima: Vec<f64> = (message.lines().filter(|line| line.contains(" run 'my table'")).map(shell))
            .map(|ended| {
                assert_eq!(ended.status.code(), Some(0), "{message}\n{}", String::from_utf8_lossy(&ended.stderr));
                figure(&serde_json::from_slice(&ended.stdout).unwrap(), "objective")
            })
            .collect();
        assert!(optima.iter().any(|found| (found - optimum).abs() < 1e-3), "{optima:?} in {message}");
    }
}

#[test]
fn each_doubt_has_a_flag_that_settles_it() {
    let sandbox = Sandbox::new();
    for (text, problem, cure, optimum) in [
        ("street,1,2,3\np,1,0,1\nq,1,1,0\nr,0,1,1\n", "covering", "--header", 1.5),
        ("street,a,b,c\n10,1,0,1\n20,1,1,0\n35,0,1,1\n", "covering", "--labels street", 1.5),
        (",a,b\np,1,0\nq,0,2\nTotal,1,2\n", "packing", "--ignore Total", 1.5),
        ("a,b\n\"1,000\",0\n0,2\n", "packing", "--decimal .", 0.501),
        ("user,item\n1,1\n1,2\n2,2\n", "matching", "--bipartite", 2.0),
        ("0,5,6\n1,5,7\n2,6,7\n3,7,8\n4,8,9\n", "matching --relax", "--labels 2,3", 2.5),
        ("u,v,time,fit\n1,2,9,3\n2,3,8,4\n", "matching --weighted", "--values-from fit", 4.0),
        ("source,target\n1,2.0\n2,3.0\n", "matching", "--fold-case", 1.0),
        ("store,town\nA,p\n,q\nB,q\n,r\n", "set-cover", "--fill-down", 2.0),
        ("site,p,q,r\nA,T,T,F\nB,F,T,T\nC,F,F,T\n", "set-cover", "--format csv-dense --present T --absent F", 2.0),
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
