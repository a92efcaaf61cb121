use poslp_gpu::format::OutputFile;

use super::*;

fn with_columns(names: &[&str]) -> Loaded {
    let cells: Vec<_> = names.iter().map(|name| format!(",\"{}\"", name.replace('"', "\"\""))).collect();
    read(format!("name{}\nr{}\n", cells.concat(), ",1".repeat(names.len())), "csv-dense header labels=1")
}

fn primal(loaded: &Loaded, content: impl AsRef<[u8]>) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("x"), content).unwrap();
    loaded.read_primal(folder.path().join("x")).map(|vector| vector.values)
}

fn written(loaded: &Loaded, name: &str, values: &[f64]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let file = OutputFile::create(folder.path().join(name)).unwrap();
    loaded.write_primal(&file, values).unwrap();
    fs::read(file.path()).unwrap()
}

const AWKWARD_NAMES: [&str; 23] = [
    "x[1,2]",
    "007",
    "7",
    "1e5",
    "=SUM(A1)",
    "@x",
    "-3",
    "MARCH1",
    "true",
    "'quoted",
    "a \"b\"",
    "Plant 1",
    "Zoë",
    "#5",
    "value",
    "name",
    "a;b",
    "1,5",
    "from",
    "%",
    "Rows:",
    "a - objective value b",
    "node1",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 256, ..seeded() })]

    #[test]
    fn every_format_round_trips(
        names in prop::sample::subsequence(AWKWARD_NAMES.to_vec(), 1..5).prop_shuffle(),
        values in prop::collection::vec(prop_oneof![any::<f64>(), (0..3).prop_map(f64::from)], 4),
        file in prop::sample::select(vec!["x.mtx", "x.csv", "x.sol", "x.CSV.gz"]),
    ) {
        let star: String = names.iter().map(|name| format!("hub,\"{}\"\n", name.replace('"', "\"\""))).collect();
        let unnamed = read(real(&format!("1 {} 0\n", names.len())), "");
        for loaded in [with_columns(&names), read(format!("source,target\n{star}"), "matching edges header labels=1,2"), unnamed] {
            let values = &values[..names.len()];
            let text = written(&loaded, file, values);
            let read_back = primal(&loaded, &text).map_err(|error| error.to_string());
            prop_assert_eq!(read_back, Ok(values.to_vec()), "{}", String::from_utf8_lossy(&text));
        }
    }
}

#[test]
fn a_spreadsheet_neither_converts_nor_runs_names() {
    let loaded = with_columns(&["x1", "007", "=1+1", "SEPT2", "12", "a,b"]);
    let text = written(&loaded, "x.csv", &[0.5, 0.0, 1.0, 2.0, 3.0, 1e-20]);
    assert_eq!(text, b"name,value\nx1,0.5\n'007,0\n'=1+1,1\n'SEPT2,2\n12,3\n\"a,b\",1e-20\n");
    let saved_again = "name;value\r\n12;3\r\n'007;0\r\n=1+1;1\r\n'SEPT2;2\r\na,b;1,00E-20\r\nx1;0,5\r\n";
    assert_eq!(primal(&loaded, saved_again).unwrap(), [0.5, 0.0, 1.0, 2.0, 3.0, 1e-20]);
}

#[test]
fn vectors_as_others_save_them() {
    let loaded = with_columns(&["x[1,1]", "x[1,2]", "y"]);
    for text in [
        "0.5\n0\n-2\n",
        "Result\nx\n0.5\n\n0\n-2",
        "0,5\n0\n-2\n",
        "0.5,0,-2\n",
        "0.5 0 -2\n",
        "y;x[1,2];x[1,1]\n-2;0;0,5\n",
        ",0\n0,0.5\n1,0\n2,-2\n",
        "value\tunit\tname\n-2\tkg\ty\n0\tkg\tx[1,2]\n.5\tkg\tx[1,1]\n",
        "# Objective value = 1\nx[1,1] 0.5\nx[1,2] 0\ny -2\n",
        "=obj= 1\ny -2\nx[1,1] 0.5\n",
        "solution status: optimal\nobjective value: 1\nx[1,1]   0.5 \t(obj:1)\ny   -2 \t(obj:0)\n",
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 1\n# Columns 3\nx[1,1] 0.5\nx[1,2] 0\ny -2\n# Rows 1\nr 1\n",
        "Optimal - objective value 1.0\n 0 x[1,1] 0.5 0\n** 2 y -2 0\n",
        "Optimal - objective value 1.0\n 0 r 1 7\n 0 x[1,1] 0.5 0\n 1 x[1,2] 0 3\n 2 y -2 0\n",
        "%%MatrixMarket matrix coordinate real general\n1 3 2\n1 3 -2\n1 1 0.5\n",
    ] {
        assert_eq!(primal(&loaded, text).map_err(|error| error.to_string()), Ok(vec![0.5, 0.0, -2.0]), "{text:?}");
    }
    assert_eq!(primal(&loaded, numpy::npy("|i1", "3,", [1, 0, 254])).unwrap(), [1.0, 0.0, -2.0]);
    let path = read("a b\nb c\n", "matching");
    assert_eq!(primal(&path, "from,to,value\nc,b,2\na,b,1\n").unwrap(), [1.0, 2.0]);
}

#[test]
fn a_comma_after_a_name_and_a_number_is_told_by_the_names() {
    let (text, unnamed) = ("a 0,5\nb 1,25\n", read(real("1 2 0\n"), ""));
    assert_eq!(primal(&with_columns(&["b", "a"]), text).unwrap(), [1.25, 0.5]);
    assert_eq!(primal(&with_columns(&["a 0", "b 1"]), text).unwrap(), [5.0, 25.0]);
    assert_eq!(
        primal(&with_columns(&["Bus stop 1", "Bus stop 2"]), "Bus stop 2,6\nBus stop 1,5\n").unwrap(),
        [5.0, 6.0]
    );
    assert_says(primal(&unnamed, text), &["ambiguous", "'name,value'", "'name value'"]);
    assert_eq!(primal(&unnamed, format!("name,value\n{text}")).unwrap(), [5.0, 25.0]);
    assert_eq!(primal(&unnamed, format!("name value\n{text}")).unwrap(), [0.5, 1.25]);
    assert_eq!(primal(&unnamed, "my costs\nPlant 1,5\nPlant 2,3\n").unwrap(), [5.0, 3.0]);
    assert_eq!(primal(&unnamed, "a 0,5\nb 2\n").unwrap(), [0.5, 2.0]);
}

#[test]
fn only_a_solution_with_rows_gives_duals() {
    let (loaded, top) = (with_columns(&["a", "b"]), "Optimal - objective value 1.0\n");
    assert_eq!(dual(&loaded, &format!("{top} 0 r 1 7\n 0 a 1 0\n 1 b 0 3\n")).unwrap(), [7.0]);
    assert_says(dual(&loaded, &format!("{top} 0 a 1 0\n")), &["printingOptions all"]);
    assert_says(primal(&loaded, "Columns\n Index Status Lower\n"), &["printed report"]);
}

#[test]
fn unnamed_values_of_reordered_edges_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("w.txt"), options("matching"));
    options.cost = Some(path.clone());
    for (graph, costs) in [("2 1\n3 4\n", "5\n6\n"), ("3 4\n1 2\n", "from,to,value\n3,4,6\n1,2,5\n")] {
        fs::write(&path, costs).unwrap();
        assert_eq!(try_read(graph, &options).unwrap().problem.costs(), [5.0, 6.0]);
    }
    let reordered = read("3 4\n1 2\n", "matching");
    for costs in ["5\n6\n".into(), mtx("array real general", "2 1\n5\n6\n")] {
        fs::write(&path, costs).unwrap();
        assert_says(try_read("3 4\n1 2\n", &options), &["w.txt", "order", "from,to,value"]);
    }
    assert_says(primal(&reordered, "5\n6\n"), &["order"]);
    assert_eq!(primal(&reordered, written(&reordered, "x.mtx", &[5.0, 6.0])).unwrap(), [5.0, 6.0]);
}

#[test]
fn a_number_stands_for_a_whole_vector() {
    let problem = read(real("1 2 2\n1 1 1\n1 2 1\n"), "cost=2.5 at-most=7 lower=1 upper=4").problem;
    assert_eq!((problem.costs(), problem.rhs()), (&[2.5; 2][..], &[7.0][..]));
    let solution = poslp_gpu::solve(&problem, &poslp_gpu::Settings::with_eps(1e-8)).unwrap();
    assert!((solution.objective - 17.5).abs() < 1e-6 && solution.primal.iter().all(|x| (1.0..=4.0).contains(x)));
    assert_refused(real("1 1 0\n"), "upper=-1", &["--upper", "negative"]);
    assert_refused(real("1 1 0\n"), "cost=3 at-least=1 at-most=2", &["--minimize or --maximize"]);
}

#[test]
fn names_match_in_either_unicode_spelling() {
    let loaded = with_columns(&["Zo\u{eb}", "Rene\u{301}"]);
    assert_eq!(primal(&loaded, "Ren\u{e9} 2\nZoe\u{308} 1\n").unwrap(), [1.0, 2.0]);
}

#[test]
fn faults_name_the_file() {
    let (named, unnamed) = (with_columns(&["a", "b", "c"]), read(real("1 3 0\n"), ""));
    assert_says(primal(&named, "1\n2\n"), &["x: it holds 2 values", "3 columns"]);
    assert_says(primal(&named, "1\n2\n3\n4\n"), &["line 4"]);
    assert_says(primal(&named, "a 1\nz 2\n"), &["line 2", "'z' names no column"]);
    assert_says(primal(&named, "b 1\nb 2\n"), &["line 2", "twice"]);
    assert_says(primal(&named, "name,value\na,1\nb,2\n"), &["2 values"]);
    assert_says(primal(&named, "name,cost\na,about 1\nb,2\nc,3\n"), &["line 2", "'about 1'"]);
    assert_says(primal(&named, "name,cost\na,1 kg\nb,2 kg\nc,3 kg\n"), &["line 2", "'1 kg'"]);
    assert_says(primal(&named, "1\ninf\n3\n"), &["line 2", "finite"]);
    assert_says(primal(&named, ""), &["0 values"]);
    assert_says(primal(&unnamed, "1,5\n2,5\n3,5\n"), &["ambiguous"]);
    assert_says(primal(&unnamed, "x1 1\nx10 2\nx2 3\n"), &["names no column"]);
}

#[test]
fn costs_and_right_hand_sides_come_from_files() {
    let folder = tempfile::tempdir().unwrap();
    let mut options = options("");
    let (cost, rhs) = (folder.path().join("c.csv"), folder.path().join("b.txt"));
    (options.cost, options.rhs) = (Some(cost.clone()), Some(rhs.clone()));
    fs::write(&cost, "product,profit\ncake,5\nbread,2\n").unwrap();
    fs::write(&rhs, "7\n").unwrap();
    let problem = try_read(",bread,cake\nflour,1,2\n", &options).unwrap().problem;
    assert_eq!((problem.costs(), problem.rhs()), (&[2.0, 5.0][..], &[7.0][..]));
    fs::write(&rhs, "-7\n").unwrap();
    assert_says(try_read(",bread,cake\nflour,1,2\n", &options), &["b.txt, line 1", "negative"]);
}

fn dual(loaded: &Loaded, content: &str) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("y"), content).unwrap();
    loaded.read_dual(folder.path().join("y")).map(|vector| vector.values)
}

#[test]
fn each_vector_takes_its_own_column() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("v.csv"), options(""));
    (options.cost, options.rhs) = (Some(path.clone()), Some(path.clone()));
    let with = |text: &str| {
        fs::write(&path, text).unwrap();
        try_read(real("2 2 0\n"), &options)
    };
    let all = "name,value,weight,dual,primal,rhs,cost\n1,9,9,7,5,3,2\n2,9,9,8,6,4,1\n";
    for text in [all, "cost,rhs\n2,3\n1,4\n", "item,capacity,profit\n2,4,1\n1,3,2\n"] {
        let problem = with(text).unwrap().problem;
        assert_eq!((problem.costs(), problem.rhs()), (&[2.0, 1.0][..], &[3.0, 4.0][..]), "{text:?}");
    }
    assert_says(with("name,value,weight\n1,1,2\n2,3,4\n"), &["several columns", "'cost'"]);
    assert_says(with("name,cost,stock\n1,1,2\n2,3,4\n"), &["several columns", "'rhs'"]);
    for text in ["name,cost,profit,rhs\n1,1,2,1\n2,3,4,1\n", "name,price,margin,rhs\n1,1,2,1\n2,3,4,1\n"] {
        assert_says(with(text), &["several columns", "'cost'"]);
    }
    assert_eq!(primal(&with_columns(&["a", "b"]), "\"\",\"x\"\n\"1\",4\n\"2\",1\n").unwrap(), [4.0, 1.0]);
    let loaded = with("name,cost\n1,1\n2,3\n").unwrap();
    assert_eq!((primal(&loaded, all).unwrap(), dual(&loaded, all).unwrap()), (vec![5.0, 6.0], vec![7.0, 8.0]));
    assert_eq!(primal(&loaded, "name,cost,value\n1,9,1\n2,9,2\n").unwrap(), [1.0, 2.0]);
}

#[test]
fn signed_duals_become_multipliers() {
    let rows = "Subject To\n a: x + y <= 4\n b: - x - 3 y >= -7\n c: x <= 3\nEnd\n";
    for (objective, signed, wrong) in [
        ("Minimize\n -3 x - 2 y", "a -2\nb 1\nc -1\n", "a -2\nb -1\n"),
        ("Maximize\n 3 x + 2 y", "a 2\nb -1\nc 1\n", "a -2\nb 1\n"),
    ] {
        let loaded = read(format!("{objective}\n{rows}"), "");
        assert_eq!(dual(&loaded, signed).unwrap(), [2.0, 1.0, 1.0]);
        assert_eq!(dual(&loaded, "a 2\nb 1\nc 1\n").unwrap(), [2.0, 1.0, 1.0]);
        assert_eq!(dual(&loaded, wrong).unwrap()[0], -2.0);
    }
}

#[test]
fn a_price_on_the_idle_side_of_a_range_proves_the_same_bound() {
    let loaded = read("Maximize\n x - y - z\nSubject To\n a: x + y <= 4\n b: 0 <= y + z <= 5\nEnd\n", "");
    let verified = loaded.problem.verify(&[4.0, 0.0, 0.0], Some(&dual(&loaded, "a 1\nb -1\n").unwrap()), 1e-9).unwrap();
    assert!(verified.is_feasible() && verified.upper_bound == 4.0, "{verified:?}");
}

#[test]
fn a_vector_of_no_values_round_trips() {
    let (loaded, folder) = (read("Maximize\n x\nBounds\n x <= 3\nEnd\n", ""), tempfile::tempdir().unwrap());
    for name in ["y.csv", "y.sol", "y.mtx"] {
        let file = OutputFile::create(folder.path().join(name)).unwrap();
        loaded.write_dual(&file, &[]).unwrap();
        assert_eq!(loaded.read_dual(file.path()).unwrap().values, [0.0; 0], "{name}");
    }
}
