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
fn assert_cured_sets(text: &str, cure: &str, expected: &str) {
    assert_eq!(sets_of(&read_cured(text, "set-cover", cure)), sets(expected), "{text:?}");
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
        let headed = |body: &str| format!("Site{cut}Serves{cut}Cost (EUR)\n{body}");
        for text in [headed(&pairs), headed(&cells), format!("{headings}{cut}cost\n{grid}")] {
            assert_eq!(sets_of(&read(&text, "set-cover keep=S4")), expected, "{text}");
        }
        for (text, cure) in [(pairs, "cost-from=3"), (cells, "cost-from=3"), (lists, "cost-from=2")] {
            assert_eq!(sets_of(&read_cured(&text, "set-cover keep=S4", cure)), expected, "{text}");
        }
    }
}

#[test]
fn sets_as_people_write_them() {
    let texts = [
        "Site,Hamlet\nNorth,Oak\nNorth,Yew Hill\nSouth,Yew Hill\nSouth,Elm\n",
        "Kiosk,Place 1,Place 2\nNorth,Oak,Yew Hill\nSouth,Yew Hill,Elm\n",
        "No.,Station,Covers\n1,North,Oak;Yew Hill\n2,South,Yew Hill;Elm\n",
        " site  | town\n-------+------\n North | Oak\n North | Yew Hill\n South | Yew Hill\n South | Elm\n",
        "North\tOak\nNorth\tYew Hill\nSouth\tYew Hill\nSouth\tElm\nSouth\tElm\n",
        "Kiosks, 2030\n\nkiosk,hamlet\nNorth,Oak\nNorth,Yew Hill\nSouth,Yew Hill\nSouth,Elm\n",
        "element,set\nOak,North\nYew Hill,North\nYew Hill,South\nElm,South\n",
        "kiosk,hamlet,note\nNorth,Oak,new\nNorth,Yew Hill,\nSouth,Yew Hill,far off\nSouth,Elm,\n",
        "kiosk,hamlets\r\nNorth,\"Oak\r\nYew Hill\"\r\nSouth,\"Yew Hill, Elm\"\r\n",
        "North: Oak, Yew Hill\nSouth: Yew Hill, Elm\n",
        "North = {Oak, Yew Hill}\nSouth = {Yew Hill, Elm}\n",
        "North = {Oak, Yew Hill};\nSouth = {Yew Hill, Elm};\n",
        "\"North\": ['Oak', 'Yew Hill'],\n\"South\": ['Yew Hill', 'Elm']\n",
        "North: Oak, Yew Hill\nSouth: Yew Hill, Elm\n,\n,\n",
        "Kiosks,\n,\nNorth: Oak, Yew Hill\nSouth: Yew Hill, Elm\n",
        "```text\nNorth: Oak, Yew Hill\nSouth: Yew Hill, Elm\n```\n",
        "```csv\nkiosk,hamlets\nNorth,Oak;Yew Hill\nSouth,Yew Hill;Elm\n```\n",
        "kiosk,hamlets\nNorth,Oak;Yew Hill\nSouth,Yew Hill;Elm\n",
        ",name,members\n0,North,\"['Oak', 'Yew Hill']\"\n1,South,\"['Yew Hill', 'Elm']\"\n",
        "North,Oak,Yew Hill\nSouth,Yew Hill,Elm\n",
        "kiosk,hamlet 1,hamlet 2\nNorth,Oak,Yew Hill\nSouth,Yew Hill,Elm\n",
        "kiosk,Oak,Yew Hill,Elm,remark\nNorth,x,x,,large\nSouth,,x,x,\n",
        "element,North,South\nOak,1,0\nYew Hill,1,1\nElm,0,1\n",
    ];
    assert_sets(&texts, "set-cover", "North: Oak Yew_Hill; South: Yew_Hill Elm");
    let numbered = [
        "1 2 3\n2 4\n3 4\n4 5\n",
        "Four groups\n\n1 2 3\n2 4\n3 4\n4 5\n",
        "1,2,3\n2,4,\n3,4,\n4,5,\n",
        "{1, 2, 3}\n{2, 4}\n{3, 4}\n{4, 5}\n",
        "{1, 2, 3},\n{2, 4},\n{3, 4},\n{4, 5}\n",
        "1: 1 2 3\n2: 2 4\n3: 3 4\n4: 4 5\n",
        "set,elements\n1,\"1,2,3\"\n2,\"2,4\"\n3,\"3,4\"\n4,\"4,5\"\n",
        "1,1,1,0,0\n0,1,0,1,0\n0,0,1,1,0\n0,0,0,1,1\n",
        "site,1,2,3,4,5\n1,1,1,1,0,0\n2,0,1,0,1,0\n3,0,0,1,1,0\n4,0,0,0,1,1\n",
    ];
    assert_sets(&numbered, "set-cover", "1: 1 2 3; 2: 2 4; 3: 3 4; 4: 4 5");
    assert_cured_sets("1,1\n1,2\n2,2\n", "csv-triplets", "1: 1 2; 2: 2");
    assert_cured_sets("site,town,near\nA,p,Y\nA,q,N\nB,q,Y\n", "values-from=near", "A: p; B: q");
    assert_sets(&["3 4\n1 2 3\n4 5 6\n"], "set-cover", "1: 3 4; 2: 1 2 3; 3: 4 5 6");
    assert_sets(&["hamlet,A,B\np,1,0\nq,1,1\ncost,5,3\n"], "set-cover", "A=5: p q; B=3: q");
    assert_sets(&["2 2\n5 3\n1 1\n2 1 2\n"], "set-cover", "1=5: 1 2; 2=3: 2");
    assert_sets(&["hamlet,kiosk\nOak,A\nElm,A\nElm,B\n"], "set-cover transpose", "A: Oak Elm; B: Elm");
    assert_sets(&[&real("2 2 3\n1 1 4\n2 1 1\n2 2 1\n")], "set-cover", "1: 1 2; 2: 2");
}

#[test]
fn doubts_about_sets_name_their_flags() {
    assert_refused("1,1,5\n1,2,5\n2,2,3\n2,3,3\n", "set-cover", &["ambiguous", "csv-triplets", "csv-lists"]);
    assert_refused("kiosk,p,q,r\nA,3.5,1,9\nB,7,1,2\n", "set-cover csv-dense", &["line 2", "no tick", "--pattern"]);
    assert_refused("kiosk,hamlet,cost\nA,p,5\nA,q,6\n", "set-cover", &["line 3", "6 here and 5 on line 2", "--ignore"]);
    assert_refused("kiosk,hamlet,cost\nA,p,5\nA,q,5\nB,q,\n", "set-cover", &["'B'", "no value"]);
    assert_refused("kiosk,hamlet,cost\nA,p,5\nA,q,r,5\nB,q,2\nB,r,2\n", "set-cover", &["line 3"]);
    assert_refused("a b c\nb d\nd e f\nf g\n", "covering", &["--problem set-cover"]);
    assert_refused("A,p\nA,q\nB,q\n", "", &["--problem set-cover"]);
    assert_eq!(dense(&read_cured("A,p\nA,q\nA,q\n", "covering", "pattern")), [[1.0, 1.0]]);
    assert_refused("nurse,ward,cost\n1,1,4\n1,2,3\n2,1,5\n", "matching weighted", &["assignment"]);
    assert_refused("site,town,cost\nA,p,5\nB,q,2\n", "covering", &["--problem set-cover"]);
}

#[test]
fn a_cell_that_may_be_one_member_or_several_is_asked_about() {
    assert_cured_sets("site,towns\nA,\"p, q\"\nB,q; r\n", "split=*", "A: p q; B: q r");
    assert_cured_sets("site,towns\nA,p q\nB,q r\n", "split=", "A: p q; B: q r");
    assert_cured_sets("site,towns\nA,p;q\nB,none\n", "absent=none", "A: p q; B:");
    assert_cured_sets("site,towns\nA,p;NA\nB,p\n", "keep=NA", "A: p NA; B: p");
    for members in ["p and q", "p/r", "p q", "All"] {
        assert_refused(format!("site,towns\nA,p;q\nB,{members}\n"), "set-cover", &["line 3", members]);
    }
    assert_cured_sets("site,town\nA,p\nA,\"Yew\nHill\"\n", "split=none", "A: p Yew_Hill");
    assert_refused("site,towns\nA,\"p, Yew\nHill\"\nB,p\n", "set-cover", &["line 2", "line break"]);
    assert_refused("site,cost\nA,4\nB,2\n", "set-cover", &["sets need members"]);
    assert_refused("site,hours\nA,1;2\nB,2-4\n", "set-cover", &["'2-4' may be several"]);
    assert_refused("site,town\nA,\"Troy, NY\"\nB,\"Erie, PA\"\n", "set-cover", &["--split none"]);
}

#[test]
fn what_is_written_around_sets_is_not_one_of_them() {
    for (text, cure) in [
        ("Date: 2030-01-03\n\nA: p, q\nB: q, r\n", "ignore=Date"),
        ("A: p, q\nB: q, r\nNote: draft\n", "ignore=Note"),
        ("A,p,q\nB,q,r\n\nPrepared by,Jo\n", "ignore=Prepared_by"),
        ("Author: Jo Li\nA: p, q\nB: q, r\n", "ignore=Author"),
        ("A,p,q\nB,q,r\nPrepared by,Jo\n", "ignore=Prepared_by"),
        ("X = {p, q, r}\nA = {p, q}\nB = {q, r}\n", "ignore=X"),
        ("site,p,q,r\nA,1,1,0\nB,0,1,1\nCovered?,1,1,1\n", "ignore=Covered?"),
        ("site,p,q,r,cost,active\nA,1,1,0,1,1\nB,0,1,1,1,0\n", "ignore=active"),
        ("site,towns\nA,p/q\nB,q/r\n", "split=/"),
    ] {
        assert_cured_sets(text, cure, "A: p q; B: q r");
    }
    assert_sets(&["site,towns\nA,\"c('p', 'q')\"\nB,\"c('q', 'r')\"\n"], "set-cover", "A: p q; B: q r");
    for (text, words) in [
        ("site,towns\nA,p、q\nB,q、r\n", "several members"),
        ("site,hours\nA,1-3\nB,3-6\n", "several members"),
        ("A (4): p, q\nB (5): q, r\n", "may end with a cost"),
        ("A - p, q\nB - r, q\n", "may end with a member"),
        ("A: p, q (40)\nB: q, r (25)\n", "ends with a number"),
        ("A: p, q - $40\nB: q, r - $25\n", "ends with a number"),
        ("site,days\nA,Mon-Fri\nB,\"Mon, Sat\"\n", "'Mon-Fri' may be several"),
        ("site,zones\nA,Z1-Z3\nB,Z2-Z5\n", "several members"),
        ("site,hours\nA,06:00-12:00\nB,09:00-17:00\n", "several members"),
        ("site,towns\nA,p;q\nB,q (new);r\n", "with a remark"),
        ("site,Owned,p,q,r\nA,no,1,1,0\nB,yes,0,1,1\n", "'Owned' stands apart"),
        ("site,towns,Cost centre\nA,p;q,4100\nB,q;r,4110\n", "has no role"),
        ("Depot,p\nMill,p\nMill,q\n", "may be the header"),
        ("A = {p, q}\nB = ∅\n", "no member"),
        ("Ann,Bo\nBo,Cy\nCy,Ann\n", "--labels none"),
    ] {
        assert_refused(text, "set-cover", &[words]);
    }
}

#[test]
fn what_is_written_around_an_assignment_is_no_cost() {
    let (header, rows) = ("who,Mop,Cook,Wash", ["Ann,4,9,8", "Bo,7,3,9", "Cy,8,9,5"]);
    let table = |around: &dyn Fn(usize, &str) -> String| -> String {
        [header].iter().chain(&rows).enumerate().map(|(at, line)| around(at, line) + "\n").collect()
    };
    let plain = table(&|_, line| line.into());
    for (text, cure) in [
        (table(&|at, line| format!("{},{line}", ["Desk", "7", "5", "9"][at])), "ignore=Desk"),
        (table(&|at, line| format!("{line},{}", ["worker_id", "7", "5", "9"][at])), "ignore=worker_id"),
        (
            table(&|at, line| format!("{line},{}", ["Angebot", "1", "2", "1"][at])) + "Bedarf,1,1,2,\n",
            "ignore=Bedarf ignore=Angebot",
        ),
        (format!("{plain}Bedarf,1,1,1\n"), "ignore=Bedarf"),
        (format!("{plain}Std dev,2.1,3.5,2.1\n"), "ignore=Std_dev"),
        (table(&|at, line| format!("{line},{}", ["Years", "2", "1", "3"][at])), "ignore=Years"),
        (table(&|at, line| format!("{line},{}", ["Phone", "5512", "5307", "5421"][at])), "ignore=Phone"),
        (table(&|at, line| line.replacen(',', [",Badge,", ",4411,", ",4207,", ",4520,"][at], 1)), "ignore=Badge"),
        (table(&|at, line| format!("{line},{}", ["Hourly rate", "6", "4", "7"][at])), "ignore=Hourly_rate"),
        (format!("{plain}Median,7,9,8\n"), "ignore=Median"),
        (format!("{plain}\nRate,1,2,2\n"), "ignore=Rate"),
        (format!("Week,1,,\n{plain}"), "skip=1"),
        (plain.replace('9', "M"), "absent=M"),
    ] {
        assert_eq!(optimum(&read_cured(&text, "assignment", cure)), 12.0, "{text}");
    }
    let wide = "who,a,b,c,d,e\nAnn,45,18,47,30,46\nBo,22,17,48,47,51\nCy,10,31,26,12,9\n";
    for (text, words) in [
        (format!("{wide}Mittel,26,22,40,30,35\n"), "the mean"),
        (wide.replace("Ann", "Room,1,14,17,29,52\nAnn"), "the row 'Room'"),
        (wide.replace("a,b,c,d,e", "Task 1,Task 2,Task 3,Task 4,Tenure"), "'Tenure'"),
        (wide.replace("a,b,c,d,e", "1st choice,2nd choice,3rd choice,4th choice,5th choice"), "choices in their order"),
        ("who,a,b,c\nAnn,4 min,9 min,7 min\nBo,7 min,3 min,2 min\n".into(), "'9 min' has a unit"),
        ("who\ta\tb\nAnn\t2.250\t900\nBo\t850\t1.100\n".into(), "--decimal"),
    ] {
        assert_refused(text, "assignment", &[words]);
    }
    assert_eq!(optimum(&read_cured(plain.replace("who", "MatchScore"), "assignment", "maximize")), 26.0);
}

#[test]
fn a_heading_against_the_sense_is_asked_about() {
    let pairs = "nurse,ward,Score\nIda,a,1\nIda,b,4\nJo,a,2\nJo,b,9\n";
    for text in [pairs, "Profit by ward\n\n,a,b\nIda,1,4\nJo,2,9\n"] {
        assert_eq!(["maximize", "minimize"].map(|cure| optimum(&read_cured(text, "assignment", cure))), [10.0, 6.0]);
    }
    assert_refused("site,town,cost\nA,p,5\nB,q,2\n", "set-packing", &["'cost' would be maximised"]);
}

#[test]
fn an_assignment_takes_capacities_and_demands_from_its_table() {
    let drivers = "driver,a,b,c,capacity\nIda,1,2,9,2\nJo,5,7,4,2\n";
    for (text, words, expected) in [
        (drivers, "", 7.0),
        (drivers, "transpose", 7.0),
        ("job,Ida,Jo\na,1,5\nb,2,7\nc,9,4\nCapacity (jobs),2,2\n", "", 7.0),
        ("driver,job,cost,capacity\nIda,a,1,2\nIda,b,2,2\nIda,c,9,2\nJo,a,5,1\nJo,b,7,1\nJo,c,4,1\n", "", 7.0),
        ("job,driver,cost,driver capacity\na,Ida,1,2\nb,Ida,2,2\nc,Ida,9,2\na,Jo,5,2\nb,Jo,7,2\nc,Jo,4,2\n", "", 7.0),
        // The drivers are the shorter side, and are filled.
        ("driver,a,b,c,d,capacity\nIda,1,2,9,8,2\nJo,5,7,4,6,1\n", "", 7.0),
        ("driver,a,b,c,most,least\nIda,1,2,3,3,0\nJo,5,7,4,3,2\n", "at-most-from=most at-least-from=least", 11.0),
        ("nurse,early,late\nIda,1,6\nJo,2,3\nKai,4,9\nLu,8,7\ndemand,2,1\n", "", 8.0),
        ("nurse,early,late,capacity\nIda,1,2,2\nJo,5,7,2\nKai,7,8,2\ndemand,2,1,\n", "", 8.0),
    ] {
        assert_eq!(optimum(&read(text, &format!("assignment {words}"))), expected, "{text}");
    }
    assert_eq!(optimum(&read_cured(drivers.replace("capacity", "max"), "assignment", "at-most-from=max")), 7.0);

    let shipping = "from,Ayr,Bath,supply\nNorth,1,4,30\nSouth,3,2,50\ndemand,40,20,\n";
    assert_eq!(optimum(&read_cured(shipping, "assignment", "upper=inf")), 100.0);
    let few = "from,Ayr,Bath,supply\nNorth,1,4,3\nSouth,3,2,2\ndemand,2,1,\n";
    assert_eq!(["upper=inf", "upper=1"].map(|cure| optimum(&read_cured(few, "assignment", cure))), [4.0, 6.0]);
    let short = shipping.replace("50", "10");
    assert_notice(&read(&short, "assignment upper=inf"), "--at-most-from 'demand'");
    assert_eq!(optimum(&read(&short, "assignment upper=inf at-most-from=demand")), 50.0);
    assert_refused("driver,job,cost,capacity\nIda,a,1,2\nIda,b,3,2\nJo,a,5,2\n", "assignment", &["'driver capacity'"]);
    assert_refused(drivers.replace("9,2", "9,-2"), "assignment", &["0 or more for 'Ida'"]);
}

#[test]
fn an_assignment_with_limits_uses_no_pair_twice() {
    let text = "nurse,ward,score\nIda,a,9\nJo,a,1\n";
    assert_eq!(optimum(&read(text, "assignment maximize at-most=2")), 10.0);
    assert_eq!(optimum(&read(text, "assignment maximize at-most=2 upper=inf")), 18.0);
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
    assert_eq!(optimum(&read("site,towns,cost\nA,p;q,2\nB,,-1\n", "partitioning")), 1.0);
    assert_eq!(read("site,hours\nA,06:00-12:00\nB,12:00-18:00\n", "set-cover").problem.rows(), 2);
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
            let words = match &text[..2] {
                "na" => "assignment csv-dense header labels=1",
                "nu" => "assignment csv-triplets header labels=1,2",
                _ => "assignment",
            };
            let loaded = read(&text, words);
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
        "worker,task,hours\n1,1,0\n1,2,4\n1,3,7\n2,1,2\n2,2,9\n2,3,3\n",
        &mtx("array real general", "2 3\n0\n2\n4\n9\n7\n3\n"),
    ] {
        let optima = ["assignment", "assignment maximize"].map(|words| optimum(&read(text, words)));
        assert_eq!(optima, [3.0, 16.0], "{text:?}");
    }
    assert_refused("Ida,a,1\nIda,a,2\nJo,b,1\n", "assignment", &["more than once"]);
    assert_refused(",a,b\nIda,x,4\nJo,2,1\n", "assignment", &["line 2", "--absent x"]);
}

#[test]
fn cells_may_have_units() {
    let loaded = read(",a,b,c\np,50%,12.3%,-\nq,\"$1,200\",$5.50,4\nr,7 €,0,\n", "");
    assert_eq!(dense(&loaded), [[0.5, 0.123, 0.0], [1200.0, 5.5, 4.0], [7.0, 0.0, 0.0]]);
    assert_refused(",a,b\np,50%,90\nq,1%,2%\n", "game", &["line 2", "'50%' and '90'"]);
    assert_refused("site,town,cost\nA,p,$5\nB,q,7 €\n", "set-cover", &["line 3", "different units"]);
    assert_eq!(dense(&read_cured(",a,b\np,-,2\nq,1,3\n", "game", "absent=-")), [[0.0, 2.0], [1.0, 3.0]]);
    assert_eq!(dense(&read("a\n1.234,5\n2,5%\n", "delimiter=;")), [[1234.5], [0.025]]);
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
    options.table.ignore = vec!["kind".into(), "most".into()];
    let loaded = try_read(text, &options).unwrap();
    assert_eq!(dense(&loaded), [[1.0, 4.0], [3.0, 0.0]]);
    assert_eq!((loaded.problem.costs(), loaded.problem.rhs()), (&[2.0, 5.0][..], &[8.0, 6.0][..]));
    options.table.at_most_from = options.table.ignore.pop();
    assert_eq!(try_read(text, &options).unwrap().problem.rhs(), [f64::INFINITY, 9.0]);
    assert_says(try_read(text.replace("most,,,9", "most,,No,9"), &options), &["line 5", "'No' is not a number"]);
    options.transpose = false;
    assert_says(try_read(text, &options), &["'Unit price' runs the wrong way", "--transpose"]);
    options.table.cost_from = Some("tax".into());
    assert_says(try_read(text, &options), &["no row or column 'tax'", "| fat"]);
    let projects = "project,gain,spend,cap\nA,16,5,1\nB,9,3,2\nbudget,,14,\n";
    assert_eq!(optimum(&read(projects, "transpose cost-from=gain at-most-from=budget upper-from=cap")), 34.0);
}

#[test]
fn each_column_of_sets_needs_a_role() {
    let texts = [
        "#,kiosk,covers,price\n1,A,p;q,50\n2,B,q;r,30\n",
        "Kiosks,,,\n,,Plan,\n,kiosk,hamlets,cost\n,A,p;q,50\n,B,q;r,30\n",
    ];
    assert_sets(&texts, "set-cover", "A=50: p q; B=30: q r");
    for (text, cure) in [
        ("Kiosk,Rent,Hamlets\nA,50,p;q\nB,30,q;r\n", "cost-from=rent"),
        (
            "id,city,covers,Cost (EUR),staff\nA,Ulm,\"p,q\",50,1\nB,Aue,\"q,r\",30,2\n",
            "labels=id,covers ignore=city ignore=staff",
        ),
        ("kiosk,p,q,r,Total,cost\nA,1,1,0,2,50\nB,0,1,1,2,30\n", "ignore=Total"),
        ("cost,hamlets,kiosk\n50,\"p,\u{a0}q\",A\n30,\"q,r\",B\n", "labels=kiosk,hamlets"),
        ("A,50,p,q,\nB,30,q,r,-\n", "cost-from=2"),
        ("p,q,r,rent,kiosk\nx,x,,50,A\n,x,x,30,B\n", "cost-from=rent"),
        ("site,towns,cost,zip\nA,p;q,50,8050\nB,q;r,30,3001\n", "ignore=zip"),
        ("site,towns,cost\nA,p;q,50\nB,Q;r,30\n", "fold-case"),
        ("site,towns,cost\nA,p;q,50\nB,q;r,30\nTotal,,80\n", "ignore=Total"),
    ] {
        assert_cured_sets(text, cure, "A=50: p q; B=30: q r");
    }
    assert_cured_sets("A,2.5,1,2\nB,3.5,2,3,4\n", "cost-from=2", "A=2.5: 1 2; B=3.5: 2 3 4");
    let plain = [
        "Store,Town\nA,9\nA,10\nB,10\nC,11\n",
        "site,9,10,11\nA,1,1,0\nB,0,1,0\nC,0,0,1\n",
        "\"kiosk\" \"hour\"\n\"1\" \"A\" \"9\"\n\"2\" \"A\" \"10\"\n\"3\" \"B\" \"10\"\n\"4\" \"C\" \"11\"\n",
    ];
    assert_sets(&plain, "set-cover", "A: 9 10; B: 10; C: 11");
    assert_sets(&["a,b\nd,b\n", "a b\nd b\n"], "hitting-set", "a: 1; b: 1 2; d: 2");
    assert_sets(&["A,B,C,element\nx,x,,p\n,x,x,q\nx,,x,r\nx,,,s\n"], "set-cover", "A: p r s; B: p q; C: q r");
    assert_refused("kiosk,p,q,r\nA,T,T,F\nB,F,T,T\nC,F,F,T\n", "set-cover header csv-dense", &["--present T"]);
    assert_refused("kiosk,hamlets,cost\nA,p,about 5\nB,q,2\nC,r,3\n", "set-cover", &["line 2", "'about 5'"]);
    assert_refused("site,hamlets,cost\n", "set-cover", &["no problem"]);
    assert_refused("site,town,cost\nA,p,1\nB,q,2\nC,r,4\nSumme,alle,7\n", "set-cover", &["'Summe' is the sum"]);
    assert_refused("A,p,q,5\nB,q,r,s,3\nC,p,4\n", "set-cover no-header", &["ends with a number"]);
    assert_refused("A,e1,e2,5\nB,e2,e3,e4,3\nC,e1,4\n", "set-cover no-header", &["ends with a number"]);
    assert_cured_sets("U = {1, 2, 3}\nA = {1, 2}\nB = {2, 3}\n", "ignore=U", "A: 1 2; B: 2 3");
}

#[test]
fn a_blank_row_anywhere_drops_no_set() {
    let tables = [
        (
            "store,town|Zed,yew|North,oak|North,elm|East,elm|East,ash|West,ash",
            "Zed: yew; North: oak elm; East: elm ash; West: ash",
        ),
        (
            "site,hamlet|North,yew|North,oak|South,oak|South,elm|East,elm|East,ash",
            "North: yew oak; South: oak elm; East: elm ash",
        ),
        ("A,p,q|B,q|C,q,r,s|D,s|E,p,s|F,r", "A: p q; B: q; C: q r s; D: s; E: p s; F: r"),
    ];
    for (table, expected) in tables {
        let lines: Vec<&str> = table.split('|').collect();
        for gap in 1..lines.len() {
            let text = [&lines[..gap], &[""], &lines[gap..], &[""]].concat().join("\n");
            assert_sets(&[&text], "set-cover keep=Zed", expected);
        }
        assert_sets(&[&format!("Depots of the north\n\n{}\n", lines.join("\n"))], "set-cover", expected);
    }
    let titled = "Report,Spring\n\nsite,hamlet\nNorth,yew\nNorth,oak\nSouth,oak\nSouth,elm\nEast,elm\n";
    assert_sets(&[titled], "set-cover", "North: yew oak; South: oak elm; East: elm");
    assert_cured_sets("Z,z\n\nN,b\nS,b\nS,c\n", "no-header keep=Z", "Z: z; N: b; S: b c");
}

#[test]
fn a_stray_line_among_sets_is_named_with_its_cure() {
    for text in ["A,p,q\nB,q\nPage two\nC,q,r,s\n", "A: p, q\nB: q\nPage two\nC: q, r, s\n"] {
        assert_refused(text, "set-cover", &["line 3", "--ignore 'Page two'"]);
        assert_cured_sets(text, "ignore=Page_two", "A: p q; B: q; C: q r s");
    }
    assert_refused("A p q\nB: q r\nC: r s\n", "set-cover", &["line 1", "a title, or a set"]);
    assert_sets(&["set,member,cost\nA,,3\nA,p,\nA,q,\nB,,2\nB,q,\n"], "set-cover", "A=3: p q; B=2: q");
}

#[test]
fn a_sign_follows_a_name_in_quotes_too_and_is_not_every_colon() {
    let saved = ["\"A: p, q\"\n\"B: q, r, s\"\nC: s\n", "\"A: p\",\" q\"\n\"B: q\",\" r\",\" s\"\nC: s\n"];
    assert_sets(&saved, "set-cover", "A: p q; B: q r s; C: s");
    for title in ["Depots\n\n", "Depots of the north\nSpring survey\n\n", "Depots,,\nSpring, and autumn\n\n"] {
        let text = format!("{title}A: p, q\nB: q, r, s\nC: s\nD: p, s\n");
        assert_sets(&[&text], "set-cover", "A: p q; B: q r s; C: s; D: p s");
    }
    assert_sets(&["Ann:p\nBob:q\nBob:r\nCy:p\n"], "set-cover", "Ann: p; Bob: q r; Cy: p");
    assert_sets(&["Ann: p, q\nBob: q, r\nBob: s\n"], "set-cover", "Ann: p q; Bob: q r s");
}

#[test]
fn a_colon_may_be_part_of_a_name() {
    let cases: [(&str, &str, &[&str]); 6] = [
        ("term,gene\nGO:7,p1\nGO:7,p2\nGO:9,p3\n", "", &["GO:7", "GO:9"]),
        (
            "\"course\",\"topics\",\"cost\"\n\"C1: Art\",\"p, q\",3\n\"C2: Law\",\"q, r\",4\n",
            "",
            &["C1: Art", "C2: Law"],
        ),
        ("\"site\",\"p\",\"q\",\"r\"\n\"N: old\",1,1,0\n\"S: new\",0,1,1\n", "", &["N: old", "S: new"]),
        ("GO:7 p q\nGO:8 q\nGO:9 r p q\n", "delimiter=", &["GO:7", "GO:8", "GO:9"]),
        ("C1: Art,p\nC1: Art,q\nC2: Law,r\n", "delimiter=,", &["C1: Art", "C2: Law"]),
        ("GO:7,p,q\nGO:9,q\nHP:3,r,p,q\n", "delimiter=,", &["GO:7", "GO:9", "HP:3"]),
    ];
    for (text, cure, names) in cases {
        let loaded = if cure.is_empty() { read(text, "set-cover") } else { read_cured(text, "set-cover", cure) };
        assert_eq!(column_names(&loaded), names, "{text:?}");
        assert_eq!(loaded.problem.rows(), 3, "{text:?}");
    }
}

#[test]
fn names_with_a_point_are_no_costs() {
    assert_cured_sets(
        "version,p,q,r\n1.1,x,x,\n1.2,,x,x\n2.5,x,,x\n",
        "labels=version",
        "1.1: p q; 1.2: q r; 2.5: p r",
    );
    assert_sets(&["element,A,B,C\n1.1,x,x,\n1.2,,x,x\n2.5,x,,x\n"], "set-cover", "A: 1.1 2.5; B: 1.1 1.2; C: 1.2 2.5");
}

#[test]
fn a_no_forbids_a_pair_and_numbers_may_be_names() {
    assert_eq!(optimum(&read("name,a,b,c\nIda,4,no,8\nJo,4,3,7\nKai,✗,1,6\n", "assignment")), 12.0);
    assert_refused("Staff,a,b,c\n23,40,20,80\n17,40,30,70\n31,30,10,60\n", "assignment", &["--labels Staff"]);
    assert_refused("driver,12,7,31\nIda,40,20,80\nJo,1,2,3\nKai,5,5,5\n", "assignment", &["--header"]);
    for (text, cure) in
        [("band,a,b\n$1,1,2\n$2,4,1\n$5,2,5\n", "labels=1"), ("band,$5,$10\np,1,2\nq,4,1\nr,2,5\n", "header")]
    {
        assert_eq!(dense(&read_cured(text, "covering", cure)), [[1.0, 2.0], [4.0, 1.0], [2.0, 5.0]], "{text:?}");
    }
}

#[test]
fn each_line_of_a_product_mix_needs_a_role() {
    let mix = ",chair,desk,stock\nwood,1,2,8\ntime,3,1,9\nmargin,3,4,\n";
    assert_refused(mix, "packing", &["--cost-from margin --rhs-from stock"]);
    assert_refused(
        mix.replace("stock", "left"),
        "packing",
        &["only their corner", "--cost-from margin --rhs-from left"],
    );
    assert_refused(
        mix.replace("stock", "left"),
        "cost-from=margin",
        &["empty for the column 'left'", "--rhs-from left"],
    );
    let (orders, words) = (format!("{mix}orders,9,1,\n"), "cost-from=margin at-most-from=stock maximize");
    assert_eq!(optimum(&read_cured(orders, words, "upper-from=orders")), 10.0);
    let signs = ",chair,desk,sign,stock\nwood,1,2,<=,8\ndeal,0,1,>=,2\nmargin,3,4,,\n";
    assert_refused(signs, "cost-from=margin rhs-from=stock", &["signs such as"]);
    assert_refused("flour,bread,2\nflour,bread,2\nsalt,bread,1\n", "packing", &["more than once"]);
}
