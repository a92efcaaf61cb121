//! The problems by their own names, from tables as people keep them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use poslp_gpu::{Backend, Kind, Settings, solve};

use super::*;

/// Each column's name, with its cost and the names of its rows.
type Sets = BTreeMap<String, (f64, BTreeSet<String>)>;

fn sets_of(loaded: &Loaded) -> Sets {
    let mut members = vec![BTreeSet::new(); loaded.problem.cols()];
    for (row, col, value) in loaded.problem.entries() {
        assert!(value == 1.0 && members[col].insert(loaded.row_name(row).into()));
    }
    column_names(loaded).into_iter().zip(loaded.problem.costs().iter().copied().zip(members)).collect()
}

/// Sets from text such as `A=2: x y; B: y`.
fn sets(text: &str) -> Sets {
    let set = |set: &str| {
        let (name, members) = set.trim().split_once(':').unwrap();
        let (name, cost) = name.split_once('=').unwrap_or((name, "1"));
        (name.into(), (cost.parse().unwrap(), members.split_whitespace().map(|it| it.replace('_', " ")).collect()))
    };
    text.split(';').map(set).collect()
}

#[track_caller]
fn assert_sets(texts: &[&str], words: &str, expected: &str) {
    for text in texts {
        let loaded = try_read(text, &options(words)).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(sets_of(&loaded), sets(expected), "{text:?}: {:?}", loaded.notices);
    }
}

#[track_caller]
fn optimum(loaded: &Loaded) -> f64 {
    let mut settings = Settings::with_eps(1e-9);
    (settings.integer, settings.backend) = (true, Backend::Cpu);
    solve(&loaded.problem, &settings).unwrap().objective
}

#[test]
fn sets_round_trip_in_every_layout() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let mut set = |nth: usize| {
            let (size, cost) = (random.usize(2..5), f64::from(random.u8(5..40)) / 2.0);
            let mut members: Vec<String> =
                random.choose_multiple(0..6, size).iter().map(|at| format!("e{at}")).collect();
            members.sort();
            (format!("S{nth}"), cost, members)
        };
        let all: Vec<_> = (0..5).map(&mut set).collect();
        let elements: BTreeSet<&String> = all.iter().flat_map(|set| &set.2).collect();
        let cut = [",", ";", "\t"][random.usize(..3)];
        let [yes, no] = [["1", "0"], ["x", ""], ["Yes", "No"], ["TRUE", "FALSE"], ["✓", "-"]][random.usize(..5)];
        let lines = |line: &dyn Fn(&str, f64, &[String]) -> String| -> String {
            all.iter().map(|(name, cost, members)| line(name, *cost, members).replace('|', cut) + "\n").collect()
        };
        let pairs = lines(&|name, cost, members| {
            members.iter().map(|member| format!("{name}|{member}|{cost}")).collect::<Vec<_>>().join("\n")
        });
        let cells = lines(&|name, cost, members| format!("{name}|\"{}\"|${cost}", members.join(", ")));
        let lists = lines(&|name, cost, members| format!("{name}|{cost}|{}", members.join("|")));
        let grid = lines(&|name, cost, members| {
            let ticks: Vec<_> = elements.iter().map(|&it| if members.contains(it) { yes } else { no }).collect();
            format!("{name}|{}|{cost}", ticks.join("|"))
        });
        let headings = elements.iter().fold("site".to_string(), |line, element| line + cut + element);
        let expected: Sets = all.iter().map(|it| (it.0.clone(), (it.1, it.2.iter().cloned().collect()))).collect();
        let headed = |body: &str| format!("Site{cut}Serves{cut}Rent\n{body}");
        for text in [headed(&pairs), pairs, headed(&cells), cells, lists, format!("{headings}{cut}cost\n{grid}")] {
            assert_eq!(sets_of(&read(&text, "set-cover")), expected, "{text}");
        }
    }
}

#[test]
fn sets_as_people_write_them() {
    let texts = [
        "Kiosk,Hamlet\nNorth,Oak\nNorth,Yew Hill\nSouth,Yew Hill\nSouth,Elm\n",
        "North\tOak\nNorth\tYew Hill\nSouth\tYew Hill\nSouth\tElm\nSouth\tElm\n",
        "Kiosks, 2030\n\nkiosk,hamlet\nNorth,Oak\nNorth,Yew Hill\nSouth,Yew Hill\nSouth,Elm\n",
        "element,set\nOak,North\nYew Hill,North\nYew Hill,South\nElm,South\n",
        "kiosk,hamlet,note\nNorth,Oak,new\nNorth,Yew Hill,\nSouth,Yew Hill,far off\nSouth,Elm,\n",
        "kiosk,hamlet,near\nNorth,Oak,Y\nNorth,Yew Hill,Y\nNorth,Elm,N\nSouth,Yew Hill,Y\nSouth,Elm,Y\n",
        "North: Oak, Yew Hill\nSouth: Yew Hill, Elm\n",
        "North = {Oak, Yew Hill}\nSouth = {Yew Hill, Elm}\n",
        "North = {Oak, Yew Hill};\nSouth = {Yew Hill, Elm};\n",
        "\"North\": ['Oak', 'Yew Hill'],\n\"South\": ['Yew Hill', 'Elm']\n",
        "North: Oak, Yew Hill\nSouth: Yew Hill, Elm\n,\n,\n",
        "Kiosks,\n,\nNorth: Oak, Yew Hill\nSouth: Yew Hill, Elm\n",
        "```text\nNorth: Oak, Yew Hill\nSouth: Yew Hill, Elm\n```\n",
        "```csv\nKiosk,Hamlets\nNorth,Oak;Yew Hill\nSouth,Yew Hill;Elm\n```\n",
        "Kiosk,Hamlets\nNorth,Oak;Yew Hill\nSouth,Yew Hill;Elm\n",
        ",name,members\n0,North,\"['Oak', 'Yew Hill']\"\n1,South,\"['Yew Hill', 'Elm']\"\n",
        "North,Oak,Yew Hill\nSouth,Yew Hill,Elm\n",
        "kiosk,hamlet 1,hamlet 2\nNorth,Oak,Yew Hill\nSouth,Yew Hill,Elm\n",
        "kiosk,Oak,Yew Hill,Elm,remark\nNorth,x,x,,large\nSouth,,x,x,\n",
        "element,North,South\nOak,1,0\nYew Hill,1,1\nElm,0,1\n",
    ];
    assert_sets(&texts, "set-cover", "North: Oak Yew_Hill; South: Yew_Hill Elm");
    let numbered = [
        "1 2 3\n2 4\n3 4\n4 5\n",
        "Four sets\n1 2 3\n2 4\n3 4\n4 5\n",
        "1,2,3\n2,4,\n3,4,\n4,5,\n",
        "{1, 2, 3}\n{2, 4}\n{3, 4}\n{4, 5}\n",
        "{1, 2, 3},\n{2, 4},\n{3, 4},\n{4, 5}\n",
        "1: 1 2 3\n2: 2 4\n3: 3 4\n4: 4 5\n",
        "set,elements\n1,\"1,2,3\"\n2,\"2,4\"\n3,\"3,4\"\n4,\"4,5\"\n",
        "1,1\n1,2\n1,3\n2,2\n2,4\n3,3\n3,4\n4,4\n4,5\n",
        "1,1,1,0,0\n0,1,0,1,0\n0,0,1,1,0\n0,0,0,1,1\n",
        "kiosk,1,2,3,4,5\n1,1,1,1,0,0\n2,0,1,0,1,0\n3,0,0,1,1,0\n4,0,0,0,1,1\n",
    ];
    assert_sets(&numbered, "set-cover", "1: 1 2 3; 2: 2 4; 3: 3 4; 4: 4 5");
    assert_sets(&["3 4\n1 2 3\n4 5 6\n"], "set-cover", "1: 3 4; 2: 1 2 3; 3: 4 5 6");
    assert_sets(&["hamlet,A,B\np,1,0\nq,1,1\ncost,5,3\n"], "set-cover", "A=5: p q; B=3: q");
    assert_sets(&["2 2\n5 3\n1 1\n2 1 2\n"], "set-cover", "1=5: 1 2; 2=3: 2");
    assert_sets(&["hamlet,kiosk\nOak,A\nElm,A\nElm,B\n"], "set-cover transpose", "A: Oak Elm; B: Elm");
    assert_sets(&[&real("2 2 3\n1 1 4\n2 1 1\n2 2 1\n")], "set-cover", "1: 1 2; 2: 2");
}

#[test]
fn doubts_about_sets_name_their_flags() {
    assert_refused("1,1,5\n1,2,5\n2,2,3\n2,3,3\n", "set-cover", &["ambiguous", "csv-triplets", "csv-lists"]);
    assert_refused("kiosk,p,q,r\nA,3.5,1,9\nB,7,1,2\n", "set-cover", &["line 2", "no tick", "--pattern"]);
    assert_refused("kiosk,hamlet,cost\nA,p,5\nA,q,6\n", "set-cover", &["line 3", "6 here and 5 on line 2", "--ignore"]);
    assert_refused("kiosk,hamlet,cost\nA,p,5\nA,q,5\nB,q,\n", "set-cover", &["'B'", "no value"]);
    assert_refused("kiosk,hamlet,cost\nA,p,5\nA,q,r,5\nB,q,2\nB,r,2\n", "set-cover", &["line 3", "4 cells"]);
    assert_refused("a b c\nb d\nd e f\nf g\n", "covering", &["--problem set-cover"]);
    assert_notice(&read("A,p\nA,q\nB,q\n", "packing"), "--problem set-packing");
    assert_notice(&read("A,p\nA,q\nA,q\n", "covering"), "--pattern");
    assert_notice(&read("nurse,ward,cost\n1,1,4\n1,2,3\n2,1,5\n", "matching weighted"), "--problem assignment");
}

#[test]
fn each_name_poses_its_problem() {
    let text = "a: 1 2\nb: 3 4\nc: 2 3\nd: 1\ne: 4\n";
    for (name, kind, best) in [
        ("set-cover", Kind::Covering, 2.0),
        ("set-packing", Kind::Packing, 3.0),
        ("partitioning", Kind::Mixed, 2.0),
        ("hitting-set", Kind::Covering, 3.0),
    ] {
        let loaded = read(text, name);
        assert_eq!((loaded.problem.kind(), optimum(&loaded)), (kind, best), "{name}");
    }
    assert_sets(&["team,person,cost\nA,Ann,3\nA,Bo,1\nB,Bo,1\n"], "hitting-set", "Ann=3: A; Bo=1: A B");
    assert_eq!(optimum(&read("a: 1 2\nb: 2\nempty:\n", "set-packing")), 2.0);
    assert_eq!(optimum(&read("p edge 4 2\ne 1 2\ne 2 3\n", "independent-set")), 3.0);
}

#[test]
fn a_set_is_chosen_once_where_an_element_needs_two() {
    let mut options = options("set-cover");
    options.table.rhs_from = Some("need".into());
    assert_eq!(optimum(&try_read("kiosk,p,q,cost\nA,1,1,1\nB,1,0,5\nC,0,1,7\nneed,2,1,\n", &options).unwrap()), 6.0);
}

#[test]
fn assignments_round_trip_with_their_zeros_and_gaps() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let (rows, cols) = (random.usize(2..6), random.usize(2..6));
        let mut cell =
            |at: usize| (at < 2 * cols || random.u8(..4) > 0).then(|| (at / cols + 1, at % cols + 1, random.i8(-3..9)));
        let cells: Vec<_> = (0..rows * cols).filter_map(&mut cell).collect();
        let absent = ["", "NA", "-", "inf"][random.usize(..4)];
        let line = |row: usize, cell: &dyn Fn(usize) -> String| {
            format!("{row},{}\n", (1..=cols).map(cell).collect::<Vec<_>>().join(","))
        };
        let cost = |row, col| {
            cells.iter().find(|cell| (cell.0, cell.1) == (row, col)).map_or(absent.into(), |cell| cell.2.to_string())
        };
        let grid: String = (1..=rows).map(|row| line(row, &|col| cost(row, col))).collect();
        let listed = |cut: &str| -> String {
            cells.iter().map(|(row, col, cost)| format!("{row}{cut}{col}{cut}{cost}\n")).collect()
        };
        for text in [
            format!("name{}{grid}", &line(0, &|col| col.to_string())[1..]),
            format!("nurse,ward,cost\n{}", listed(",")),
            real(&format!("{rows} {cols} {}\n{}", cells.len(), listed(" "))),
        ] {
            let loaded = read(&text, "assignment");
            let names: Vec<_> = cells.iter().map(|(row, col, _)| format!("{row}--{col}")).collect();
            assert_eq!(column_names(&loaded), names, "{text}");
            assert_eq!(
                loaded.problem.costs(),
                cells.iter().map(|cell| f64::from(cell.2)).collect::<Vec<_>>(),
                "{text}"
            );
        }
    }
}

#[test]
fn an_assignment_matches_its_shorter_side_in_full() {
    for text in [
        "nurse,a,b,c\nIda,0,4,7\nJo,2,9,3\n",
        ",Ida,Jo\na,0,2\nb,4,9\nc,7,3\n",
        "0,4,7\n2,9,3\n",
        "cost,nurse,ward\n0,Ida,a\n4,Ida,b\n7,Ida,c\n2,Jo,a\n9,Jo,b\n3,Jo,c\n",
        "Ida,a,0\nIda,b,4\nIda,c,7\nJo,a,2\nJo,b,9\nJo,c,3\n",
        "1 1 0\n1 2 4\n1 3 7\n2 1 2\n2 2 9\n2 3 3\n",
        &mtx("array real general", "2 3\n0\n2\n4\n9\n7\n3\n"),
    ] {
        let optima = ["assignment", "assignment maximize"].map(|words| optimum(&read(text, words)));
        assert_eq!(optima, [3.0, 16.0], "{text:?}");
    }
    assert_refused("Ida,a,1\nIda,a,2\nJo,b,1\n", "assignment", &["more than once"]);
    assert_refused(",a,b\nIda,x,4\nJo,2,1\n", "assignment", &["line 2", "--absent 'x'"]);
}

#[test]
fn cells_may_have_units() {
    let loaded = read(",a,b,c\np,50%,$5.50,NA\nq,\"$1,200\",7 €,12.3%\n", "");
    assert_eq!(dense(&loaded), [[0.5, 5.5, 0.0], [1200.0, 7.0, 0.123]]);
    assert_notice(&loaded, "'NA' on line 2");
    assert_eq!(dense(&read("a;b\n1.234,5;2,5%\n", "")), [[1234.5, 0.025]]);
    for (mark, value) in [('.', 1234.0), (',', 1.234)] {
        let mut options = options("");
        options.table.decimal = Some(mark);
        assert_eq!(dense(&try_read("a;b\n1,234;2\n", &options).unwrap()), [[value, 2.0]]);
    }
}

#[test]
fn a_table_gives_its_own_costs_and_limits() {
    let text = "food,Unit price,fat,salt,kind\nrye,2,1,3,grain\ncod,5,4,0,fish\nleast,,8,6,\nmost,,,9,\n";
    let mut options = options("covering transpose");
    options.table.cost_from = Some("unit_price".into());
    options.table.rhs_from = Some("least".into());
    options.table.ignore = vec!["most".into()];
    let loaded = try_read(text, &options).unwrap();
    assert_eq!(dense(&loaded), [[1.0, 4.0], [3.0, 0.0]]);
    assert_eq!((loaded.problem.costs(), loaded.problem.rhs()), (&[2.0, 5.0][..], &[8.0, 6.0][..]));
    options.table.at_most_from = options.table.ignore.pop();
    assert_eq!(try_read(text, &options).unwrap().problem.rhs(), [f64::INFINITY, 9.0]);
    options.transpose = false;
    assert_says(try_read(text, &options), &["--cost-from 'Unit price'", "--transpose"]);
    options.table.cost_from = Some("tax".into());
    assert_says(try_read(text, &options), &["no row or column 'tax'", "'fat'"]);
}

#[test]
fn costs_and_members_are_found_among_other_columns() {
    let texts = [
        "Kiosk,Rent,Hamlets\nA,50,p;q\nB,30,q;r\n",
        "id,city,covers,Cost (EUR),staff\nA,Ulm,\"p,q\",50,1\nB,Aue,\"q,r\",30,2\n",
        "#,kiosk,covers,price\n1,A,p;q,50\n2,B,q;r,30\n",
        "kiosk,p,q,r,Total,cost\nA,1,1,0,2,50\nB,0,1,1,2,30\n",
        "cost,hamlets,kiosk\n50,\"p,\u{a0}q\",A\n30,\"q,r\",B\n",
        "Kiosks,,,\n,,Plan,\n,kiosk,hamlets,cost\n,A,p;q,50\n,B,q;r,30\n",
        "A,50,p,q,NA\nB,30,q,r,-\n",
    ];
    assert_sets(&texts, "set-cover", "A=50: p q; B=30: q r");
    assert_sets(
        &["A,2.5,1,2\nB,3.5,2,3,4\n", "A,\"1,2\",2.5\nB,\"2,3,4\",3.5\n"],
        "set-cover",
        "A=2.5: 1 2; B=3.5: 2 3 4",
    );
    let plain = [
        "Store,Town\nA,9\nA,10\nB,10\nC,11\n",
        "shift,9,10,11\nA,1,1,0\nB,0,1,0\nC,0,0,1\n",
        "\"kiosk\" \"hour\"\n\"1\" \"A\" \"9\"\n\"2\" \"A\" \"10\"\n\"3\" \"B\" \"10\"\n\"4\" \"C\" \"11\"\n",
    ];
    assert_sets(&plain, "set-cover", "A: 9 10; B: 10; C: 11");
    assert_sets(&["Store,Town\nNorth,Oak\nNorth,Yew\nEast,Elm\n"], "set-cover", "North: Oak Yew; East: Elm");
    assert_sets(&["a,b\nd,b\n", "a b\nd b\n"], "hitting-set", "a: 1; b: 1 2; d: 2");
    assert_notice(&read("kiosk,hamlets,zip\nA,p;q,8050\nB,q,3001\n", "set-cover"), "--ignore zip");
    assert_refused("kiosk,p,q,r\nA,T,T,F\nB,F,T,T\nC,F,F,T\n", "set-cover", &["--format csv-dense", "--present"]);
    assert_refused("kiosk,hamlets,cost\nA,p,about 5\nB,q,2\nC,r,3\n", "set-cover", &["line 2", "'about 5'"]);
    assert_refused("kiosk,hamlets,cost\n", "set-cover", &["no problem"]);
    assert_notice(&read("A,Oak\nA,Elm\nB,oak\nB,Elm\n", "set-cover"), "'Oak' and 'oak'");
    assert_notice(&read("site,town,cost\nA,p,1\nB,q,2\nTotal,,3\n", "set-cover"), "--ignore Total");
    assert_refused("A,p,q,5\nB,q,r,s,3\nC,p,4\n", "set-cover", &["ends with a number"]);
    assert_refused("U = {1, 2, 3}\nA = {1, 2}\nB = {2, 3}\n", "set-cover", &["universe", "--skip"]);
}

#[test]
fn a_blank_row_anywhere_drops_no_set() {
    let tables = [
        (
            "store,town|Zed,yew|North,oak|North,elm|East,elm|East,ash|West,ash",
            "Zed: yew; North: oak elm; East: elm ash; West: ash",
        ),
        (
            "kiosk,hamlet|North,yew|North,oak|South,oak|South,elm|East,elm|East,ash",
            "North: yew oak; South: oak elm; East: elm ash",
        ),
        ("A,p,q|B,q|C,q,r,s|D,s|E,p,s|F,r", "A: p q; B: q; C: q r s; D: s; E: p s; F: r"),
    ];
    for (table, expected) in tables {
        let lines: Vec<&str> = table.split('|').collect();
        for gap in 1..lines.len() {
            let text = [&lines[..gap], &[""], &lines[gap..], &[""]].concat().join("\n");
            assert_sets(&[&text], "set-cover", expected);
        }
        assert_sets(&[&format!("Depots of the north\n\n{}\n", lines.join("\n"))], "set-cover", expected);
    }
    let titled = "Report,Spring\n\nkiosk,hamlet\nNorth,yew\nNorth,oak\nSouth,oak\nSouth,elm\nEast,elm\n";
    assert_sets(&[titled], "set-cover", "North: yew oak; South: oak elm; East: elm");
    let doubtful = "Z,z\n\nN,b\nS,b\nS,c\n";
    assert_notice(&read(doubtful, "set-cover"), "--skip 0");
    let mut options = options("set-cover");
    options.table.skip = Some(0);
    assert_eq!(sets_of(&try_read(doubtful, &options).unwrap()), sets("Z: z; N: b; S: b c"));
}

#[test]
fn a_stray_line_among_sets_is_named_with_its_cure() {
    for text in [
        "A,p,q\nB,q\nPage two\nC,q,r,s\n",
        "A: p q\nB: q\nPage two:\nC: q r s\n",
        "A: p, q\nB: q\nPage two\nC: q, r, s\n",
    ] {
        assert_notice(&read(text, "set-cover"), "line 3 names 'Page two' and no member; give --ignore 'Page two'");
        let mut options = options("set-cover");
        options.table.ignore = vec!["Page two".into()];
        let cured = try_read(text, &options).unwrap();
        assert_eq!(sets_of(&cured), sets("A: p q; B: q; C: q r s"));
        assert!(cured.notices.iter().all(|notice| !notice.contains("no member")));
    }
    let two = read("A,p,q\nB\nC,q,r,s\nD\nE,s\nF,p,r\nG,q\n", "set-cover");
    assert_notice(&two, "line 2 names 'B' and no member, the first of 2");
    let priced_apart = read("set,member,cost\nA,,3\nA,p,\nA,q,\nB,,2\nB,q,\n", "set-cover");
    assert!(priced_apart.notices.iter().all(|notice| !notice.contains("no member")));
}

#[test]
fn lists_of_one_member_make_no_header_of_the_first() {
    let loaded = read("oak,elm,ash\nyew\nelm,ash,fir,yew\nfir\n", "set-cover");
    assert_eq!((loaded.problem.rows(), loaded.problem.cols()), (5, 4));
}

#[test]
fn names_need_not_come_first() {
    let texts = [
        "p,q,r,rent,kiosk\nx,x,,2.5,A\n,x,x,3,B\n",
        "rent,p,q,r,kiosk\n2.5,1,1,0,A\n3,0,1,1,B\n",
        "rent,kiosk,hamlet\n2.5,A,p\n2.5,A,q\n3,B,q\n3,B,r\n",
    ];
    assert_sets(&texts, "set-cover", "A=2.5: p q; B=3: q r");
    assert_sets(&["A,B,C,element\nx,x,,p\n,x,x,q\nx,,x,r\nx,,,s\n"], "set-cover", "A: p r s; B: p q; C: q r");
    assert_notice(&read("no,kiosk,hamlet\n1,Ada,oak\n2,Ada,elm\n3,Bo,elm\n", "set-cover"), "hamlet is not used");
    assert_refused("x,x,,North\n,x,x,South\nx,,x,East\n", "set-cover", &["--format csv-dense"]);
}

#[test]
fn a_sign_follows_a_name_in_quotes_too_and_is_not_every_colon() {
    let saved = ["\"A: p, q\"\n\"B: q, r, s\"\nC: s\n", "\"A: p\",\" q\"\n\"B: q\",\" r\",\" s\"\nC: s\n"];
    assert_sets(&saved, "set-cover", "A: p q; B: q r s; C: s");
    for title in ["Depots\n\n", "Depots of the north\nSpring survey\n\n", "Depots,,\nSpring, and autumn\n\n"] {
        let text = format!("{title}A: p, q\nB: q, r, s\nC: s\nD: p, s\n");
        assert_sets(&[&text], "set-cover", "A: p q; B: q r s; C: s; D: p s");
    }
    for text in ["GO:7,p,q\nGO:9,q\n", "GO:7,p\nGO:7,q\nGO:9,q\n", "\"GO:7\",\"p\"\n\"GO:7\",\"q\"\n\"GO:9\",\"q\"\n"] {
        let loaded = read(text, "set-cover");
        assert_eq!(column_names(&loaded), ["GO:7", "GO:9"]);
        assert_eq!(dense(&loaded), [[1.0, 0.0], [1.0, 1.0]]);
    }
}

#[test]
fn a_colon_in_a_name_is_no_sign() {
    let cases: [(&str, &[&str]); 8] = [
        ("GO:7 p q\nGO:8 q\nGO:9 r p q\n", &["GO:7", "GO:8", "GO:9"]),
        ("\"course\",\"topics\",\"cost\"\n\"C1: Art\",\"p, q\",3\n\"C2: Law\",\"q, r\",4\n", &["C1: Art", "C2: Law"]),
        ("\"site\",\"p\",\"q\",\"r\"\n\"N: old\",1,1,0\n\"S: new\",0,1,1\n", &["N: old", "S: new"]),
        ("\"Dev: Ann\",p\n\"Ops: Bob\",q\n\"QA: Cy\",r\n", &["Dev: Ann", "Ops: Bob", "QA: Cy"]),
        ("C1: Art,p\nC1: Art,q\nC2: Law,r\n", &["C1: Art", "C2: Law"]),
        (
            "C1: Art,p,q\nC2: Law,q,r,p\nTalk,r\nC3: Logic,q,r\nC4: Maps,p\n",
            &["C1: Art", "C2: Law", "Talk", "C3: Logic", "C4: Maps"],
        ),
        ("GO:7,p,q\nGO:9,q\nHP:3,r,p,q\n", &["GO:7", "GO:9", "HP:3"]),
        (
            "https://a.example,p\nhttp://b.example,q\nftp://c.example,r\n",
            &["https://a.example", "http://b.example", "ftp://c.example"],
        ),
    ];
    for (text, names) in cases {
        let loaded = read(text, "set-cover");
        assert_eq!(column_names(&loaded), names, "{text:?}");
        assert_eq!(loaded.problem.rows(), 3, "{text:?}");
    }
    assert_sets(&["Ann:p\nBob:q\nBob:r\nCy:p\n"], "set-cover", "Ann: p; Bob: q r; Cy: p");
    assert_notice(&read("A: p, q\nB: q, r\nC r, s\nD: s, t, p\nE: t\n", "set-cover"), "names 'C r, s' and no member");
    let repeated = read("Ann: p, q\nBob: q, r\nBob: s, t\nCy: p, t\n", "set-cover");
    assert_eq!(column_names(&repeated), ["Ann", "Bob", "Cy"]);
    assert_notice(&repeated, "--split ,");
}

#[test]
fn names_with_a_point_are_no_costs() {
    let texts = [
        "version,p,q,r\n1.1,x,x,\n1.2,,x,x\n2.5,x,,x\n",
        "test,need,covered\n1.1,p,yes\n1.1,q,yes\n1.1,r,no\n1.2,q,yes\n1.2,r,yes\n2.5,p,yes\n2.5,r,yes\n",
    ];
    assert_sets(&texts, "set-cover", "1.1: p q; 1.2: q r; 2.5: p r");
    assert_sets(&["1.1,\"p,q\",3\n1.2,\"q,r\",2\n2.5,\"p,r\",4\n"], "set-cover", "1.1=3: p q; 1.2=2: q r; 2.5=4: p r");
    assert_sets(&["element,A,B,C\n1.1,x,x,\n1.2,,x,x\n2.5,x,,x\n"], "set-cover", "A: 1.1 2.5; B: 1.1 1.2; C: 1.2 2.5");
}

#[test]
fn a_no_forbids_a_pair_and_numbers_may_be_names() {
    assert_eq!(optimum(&read("name,a,b,c\nIda,4,no,8\nJo,4,3,7\nKai,✗,1,6\n", "assignment")), 12.0);
    assert_refused("Staff,a,b,c\n23,40,20,80\n17,40,30,70\n31,30,10,60\n", "assignment", &["--labels 1"]);
    assert_refused("driver,12,7,31\nIda,40,20,80\nJo,1,2,3\nKai,5,5,5\n", "assignment", &["--header"]);
    for text in ["band,a,b\n$1,1,2\n$2,4,1\n$5,2,5\n", "band,$5,$10\np,1,2\nq,4,1\nr,2,5\n"] {
        assert_eq!(dense(&read(text, "covering")), [[1.0, 2.0], [4.0, 1.0], [2.0, 5.0]], "{text:?}");
    }
}
