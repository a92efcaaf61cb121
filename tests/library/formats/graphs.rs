use std::collections::BTreeMap;

use super::*;

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn weighted_edges_round_trip(
        edges in prop::collection::vec((1..12u64, 1..12u64, 0.5..1e6f64), 5..19),
        scale in prop::sample::select(vec![1, 1000, 1 << 26, 1 << 59]),
        cut in prop::sample::select(vec![" ", "\t", ",", ";", ", "]),
    ) {
        let mut heaviest = BTreeMap::new();
        for &(a, b, weight) in edges.iter().filter(|edge| edge.0 != edge.1) {
            heaviest.entry((a.min(b), a.max(b))).and_modify(|most| *most = weight.max(*most)).or_insert(weight);
        }
        let lines = |start: &str, scale: u64, cut: &str| -> String {
            edges.iter().map(|(a, b, weight)| format!("{start}{}{cut}{}{cut}{weight}\n", a * scale, b * scale)).collect()
        };
        let dimacs = format!("c a graph\np edge 11 {}\n{}", edges.len(), lines("e ", 1, " "));
        for (text, scale) in [(lines("", scale, cut), scale), (dimacs, 1)] {
            let loaded = read(text, "matching weighted");
            let names: Vec<_> = heaviest.keys().map(|(a, b)| format!("{}--{}", a * scale, b * scale)).collect();
            prop_assert_eq!(column_names(&loaded), names);
            prop_assert_eq!(loaded.problem.costs(), heaviest.values().copied().collect::<Vec<_>>());
        }
    }
}

#[test]
fn labels_of_any_kind_are_kept() {
    let loaded = read("# FromNodeId\tToNodeId\n10\t9\n9\t10\n-3\t100\n7\t7\n", "vertex-cover");
    assert_eq!(column_names(&loaded), ["-3", "7", "9", "10", "100"]);
    assert_eq!(row_names(&loaded), ["-3--100", "9--10"]);
    assert_eq!(row_names(&read("b a\nc 007\n7 a\n", "matching no-header")), ["7", "007", "b", "a", "c"]);
    assert_eq!(row_names(&read("from,to\na,\"b;c\"\na,\"d;e\"\n", "matching")), ["a", "b;c", "d;e"]);
    for text in ["New York\tPlant 1\nPlant 1\tRome\n", "Source,Target\n\"New York\",Plant 1\nPlant 1,Rome\n"] {
        assert_eq!(row_names(&read(text, "dominating-set")), ["New York", "Plant 1", "Rome"]);
    }
}

#[test]
fn other_tools_edge_lists_are_read() {
    let weights = |text| read(text, "matching weighted").problem.costs().to_vec();
    assert_eq!(weights("0 1 {'color': 'red', 'weight': 2.5}\n1 2 {}\n"), [2.5, 1.0]);
    assert_eq!(weights("Source,Target,Type,Weight\na,b,Undirected,4\nb,c,Undirected,5\n"), [4.0, 5.0]);
    assert_eq!(weights("% sym weighted\n1 2 3 1700000000\n2 3 4 1700000001\n"), [3.0, 4.0]);
    assert_eq!(weights(",u,v,weight\n0,5,6,2\n1,6,7,3\n"), [2.0, 3.0]);
    assert_eq!(read("p ds 4 2\n1 2\n2 3\n", "dominating-set").problem.rows(), 4);
}

#[test]
fn adjacency_matrices_give_their_pattern_whatever_the_signs() {
    let path = [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    assert_eq!(dense(&read(real("3 3 5\n1 2 -1\n2 1 1\n3 2 4\n3 3 1\n1 3 0\n"), "matching")), path);
    assert_eq!(dense(&read(",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "matching")), path);
    assert_eq!(dense(&read("row,col,value\n0,1,1\n2,1,-1\n0,2,0\n", "matching")), path);
    assert_eq!(column_names(&read("0,1,0,0\n1,0,0,1\n0,0,0,0\n0,1,0,0\n", "matching")), ["1--2", "2--4"]);
}

#[test]
fn doubts_are_refused_or_noticed() {
    assert_refused("1 2\n2 3\n", "", &["--problem matching"]);
    assert_refused("1 2\n2 3\n", "matching weighted", &["no weights"]);
    assert_refused("1 2\n2 3\n", "matching transpose", &["--transpose"]);
    assert_refused("1 2 1\n2 3 -1\n", "matching weighted", &["line 2", "--abs"]);
    assert_refused("1 2\n2 3 4\n3 4\n", "matching", &["line 2", "3 cells"]);
    assert_refused("0,1,1\n1,0,1\n1,1,0\n", "matching", &["ambiguous"]);
    let unsized_list = mtx("coordinate pattern symmetric", "% 3 3 2\n2 1\n3 2\n");
    assert_refused(&unsized_list, "matching", &["size line", "--format edges"]);
    assert_eq!(column_names(&read(unsized_list, "matching edges")), ["1--2", "2--3"]);
    assert_refused("p edge 3 3\ne 1 2\n", "matching", &["line 1", "promises 3"]);
    assert_refused("p edge 3 1\ne 1 4\n", "matching", &["line 2", "vertex 4"]);
    let path: String = (1..=30).map(|at| format!("{at} {}\n", at + 1)).collect();
    assert_refused(format!("31 30\n{path}"), "matching", &["line 1", "number of edges"]);
    assert_eq!(read_cured("who,friend\na,b\nb,c\n", "matching", "header").problem.cols(), 2);
    assert_eq!(read_cured("1 2\n2x 3\n", "matching", "keep=2x").problem.rows(), 4);
    assert_eq!(read_cured("source,target\n1,2.0\n2,3.0\n", "matching", "fold-case").problem.rows(), 3);
    assert_refused("Ann Lee E1 {}\nBo Chan E1 {}\n", "matching", &["ambiguous", "--labels 1,3"]);
    assert_eq!(column_names(&read("1 -- 2\n3 -- 4\n", "matching")), ["1--2", "3--4"]);
    assert_eq!(column_names(&read("a -> b\na -> c\n", "matching")), ["a--b", "a--c"]);
    assert_refused("a-b\na-c\n", "matching", &["no two labels", "--delimiter"]);
    assert_refused("0 2\n1 {}\n2 {}\n", "matching no-header", &["line 2", "'{}' may not be a name"]);
    assert_eq!(column_names(&read("a b red\nb c blue\n", "matching labels=1,2")), ["a--b", "b--c"]);
    assert_refused("0,5,6\n1,5,7\n2,6,7\n3,7,8\n4,8,9\n", "matching", &["ambiguous", "--labels 2,3"]);
    assert_refused("p min 2 1\na 1 2 0 5 7\n", "matching weighted", &["line 2", "several values"]);
    assert_eq!(read_cured("#ai #ml\nfoo #ai\n", "matching", "no-comments").problem.cols(), 2);
    assert_eq!(read_cured("a b\n#tag b\nb c\n", "matching", "comments").problem.cols(), 2);
    assert_eq!(read_cured("from,to,fits\na,b,no\nb,c,yes\n", "matching", "values-from=fits").problem.cols(), 1);
}

#[test]
fn commas_in_brackets_and_numbers_do_not_cut() {
    for (text, names) in [
        ("0 1 {'weight': 0.5, 'color': 'red'}\n1 2 {'color': 'a;b', 'weight': 2}\n", ["0--1", "1--2"]),
        ("0,1,{'weight': 0.5, 'color': 'red'}\n1,2,{'weight': np.int64(2)}\n", ["0--1", "1--2"]),
        ("(0, 0) (1, 0) {'weight': 0.5}\n(1, 0) (1, 1) {'weight': 2}\n", ["(0, 0)--(1, 0)", "(1, 0)--(1, 1)"]),
        ("(0, 0),(1, 0),0.5\n(1, 0),(1, 1),2\n", ["(0, 0)--(1, 0)", "(1, 0)--(1, 1)"]),
        ("x[1,2] f(1, 2) 0.5\nf(1, 2) y 2\n", ["x[1,2]--f(1, 2)", "f(1, 2)--y"]),
        ("a (b,c,0.5\nc,d,2\n", ["a (b--c", "c--d"]),
    ] {
        let loaded = read(text, "matching weighted");
        assert_eq!(column_names(&loaded), names, "{text:?}");
        assert_eq!(loaded.problem.costs(), [0.5, 2.0], "{text:?}");
    }
    assert_eq!(read_cured("a b 0,5\nb c 2,0\n", "matching weighted", "delimiter=").problem.costs(), [0.5, 2.0]);
    assert_eq!(column_names(&read("\"Bus stop 1\",5\n", "matching")), ["5--Bus stop 1"]);
}

#[test]
fn numbers_may_head_an_adjacency_matrix() {
    let path = |order: usize, label: fn(usize) -> usize| {
        let line =
            |cell: &dyn Fn(usize) -> usize| (0..order).map(|at| cell(at).to_string()).collect::<Vec<_>>().join(",");
        let rows = (0..order).map(|row| line(&|col| usize::from(row.abs_diff(col) == 1)));
        let edges: Vec<_> = (1..order).map(|at| format!("{}--{}", label(at - 1), label(at))).collect();
        (format!("{}\n{}\n", line(&label), rows.collect::<Vec<_>>().join("\n")), edges)
    };
    for order in [4, 5, 40, 199, 250] {
        for (text, edges) in [path(order, |at| at), path(order, |at| 7 * at + 3)] {
            assert_eq!(column_names(&read_cured(&text, "matching", "header")), edges);
        }
    }
    assert_eq!(column_names(&read("node,5,6,7\n5,0,1,0\n6,1,0,1\n7,0,1,0\n", "matching")), ["5--6", "6--7"]);
    assert_eq!(read("1 2 1 70\n2 3 1 71\n3 4 1 72\n4 1 1 73\n", "matching").problem.cols(), 4);
    assert_refused("0,1,0,0,1\n1,0,1,0,0\n", "matching", &["ambiguous", "--labels 1,2"]);
}

#[test]
fn the_sides_of_a_bipartite_graph_stay_apart() {
    let text = "% bip unweighted\n% 4 2 2\n1 1\n1 2\n2 1\n2 2\n";
    let loaded = read(text, "matching");
    assert_eq!(row_names(&loaded), ["L1", "R1", "R2", "L2"]);
    assert_eq!(loaded.problem.cols(), 4);
    assert_refused("user,item\n1,1\n1,2\n", "matching", &["'1' stands under both", "--bipartite", "--format edges"]);
    assert_eq!(column_names(&read("user,item\n1,1\n1,2\n", "matching edges")), ["1--2"]);
    assert_eq!(column_names(&read("user,item\n1,7\n2,7\n", "matching")), ["1--7", "2--7"]);
    assert_eq!(column_names(&read("source_id,target_id\n1,2\n2,3\n", "matching")), ["1--2", "2--3"]);
    assert_eq!(column_names(&read("% bip\nuser,item\n1,1\n1,2\n", "matching")), ["L1--R1", "L1--R2"]);
    assert_refused(text, "matching csv-triplets", &["--format edges"]);
}

#[test]
fn the_default_header_of_pandas_is_no_edge() {
    for text in ["0,1\na,b\nb,c\n", "0,1,2\na,b,5\nb,c,6\nb,a,1\n", ",0,1\n0,a,b\n1,b,c\n2,b,a\n"] {
        assert_eq!(column_names(&read(text, "matching")), ["a--b", "b--c"], "{text:?}");
    }
    assert_eq!(
        read(",0,1,2\n0,5,6,0.5\n1,6,7,2\n2,7,8,3\n3,8,9,4\n", "matching weighted").problem.costs(),
        [0.5, 2.0, 3.0, 4.0]
    );
    assert_refused("0,1\n5,6\n6,7\n", "matching", &["line 1", "may be the header"]);
    assert_eq!(read("0,1\n1,2\n2,3\n", "matching").problem.cols(), 3);
}

#[test]
fn titles_and_headers_above_words_are_no_edges() {
    for top in [
        "My graph\n\nsource target\n",
        "protein1 protein2\n",
        "\"V1\" \"V2\"\n",
        "source target\nann bob\nsource target\n",
    ] {
        assert_eq!(
            column_names(&read(format!("{top}ann bob\nbob cy\n"), "matching")),
            ["ann--bob", "bob--cy"],
            "{top:?}"
        );
    }
    assert_eq!(column_names(&read("v1 v2\nv3 v4\n", "matching")), ["v1--v2", "v3--v4"]);
    let from_r = "\"from\" \"to\" \"weight\"\n\"4\" \"a\" \"b\" 2\n\"7\" \"a\" \"c\" 3\n";
    assert_eq!(column_names(&read(from_r, "matching weighted")), ["a--b", "a--c"]);
    assert_eq!(column_names(&read("from to\n1 5 6\n2 5 7\n3 5 8\n", "matching")), ["5--6", "5--7", "5--8"]);
}

#[test]
fn lists_that_only_resemble_doubtful_ones_are_read() {
    for (text, edges) in [
        ("node0 node1\nnode1 node2\nnode2 node3\n", 3),
        ("node1,node2,5\nnode2,node3,6\n", 2),
        ("a head\nhead tail\ntail b\n", 3),
        ("source,target\nsource,a\na,target\n", 2),
        ("1 2 2020-01-01\n2 3 2020-01-02\n", 2),
        ("\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1,1\n\"2\",1,0,1\n\"3\",1,1,0\n", 3),
    ] {
        assert_eq!(read(text, "matching").problem.cols(), edges, "{text:?}");
    }
    for text in ["R1,R2\nSW1,SW2\nH1,H2\n", "0,1\n2,3\n4,5\n"] {
        assert_eq!(read_cured(text, "matching", "no-header").problem.cols(), 3);
    }
    assert_eq!(read("0,1,5\n1,2,6\n2,3,8\n3,4,5\n4,0,7\n", "matching weighted").problem.cols(), 5);
}

#[test]
fn a_table_between_two_sets_is_a_bipartite_graph() {
    for corner in ["", "worker"] {
        let loaded = read(format!("{corner},t1,t2,t3\nann,5,0,1\nbob,0,6,2\n"), "matching weighted");
        assert_eq!(column_names(&loaded), ["ann--t1", "ann--t3", "bob--t2", "bob--t3"]);
        assert_eq!(loaded.problem.costs(), [5.0, 1.0, 6.0, 2.0]);
    }
    assert_refused(",p,q,r\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "matching", &["symmetric"]);
    assert_eq!(
        read_cured("who,what,stars,timestamp\nann,10,5,16\nbob,10,3,17\n", "matching", "labels=who,what")
            .problem
            .cols(),
        2
    );
    assert_refused(",a,b,c\nb,1,0,1\na,0,1,0\nc,0,1,0\n", "matching", &["same order"]);
}

#[test]
fn formats_that_are_not_read_are_named() {
    for (text, name) in [
        ("*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", "Pajek"),
        ("graph [\n node [\n", "GML"),
        ("graph G {\n a -- b\n}\n", "Graphviz"),
        ("<?xml version='1.0'?>\n<graphml>\n", "XML"),
        ("{\"nodes\": []}\n", "JSON"),
        ("/* profit */\nmax: 3x;\n", "lp_solve"),
    ] {
        assert_refused(text, "matching", &[name, "export"]);
    }
    assert_eq!(column_names(&read("graph theory\n", "matching")), ["graph--theory"]);
}

#[test]
fn one_name_in_two_unicode_spellings_is_refused() {
    assert_refused("Zo\u{eb} a\nb Zoe\u{308}\n", "matching no-header no-fold-case", &["rows 1 and 4", "accents"]);
    assert_refused("Maximize\n \u{e9}\nSubject To\n e\u{301} + y <= 1\nEnd\n", "", &["columns 1 and 2", "accents"]);
    assert_refused("Plant 1,a\nb,Plant\u{a0}1\n", "matching no-header", &["may be one name", "--fold-case"]);
    assert_eq!(row_names(&read("Zoe\u{308} a\n", "matching")), ["Zoe\u{308}", "a"]);
}

#[test]
fn ends_and_weights_are_not_guessed() {
    for header in ["id,u,v", ",p,q", "weight,p,q", "edge,user1,user2"] {
        let loaded = read(format!("{header}\n1,10,20\n2,20,30\n3,30,40\n"), "matching");
        assert_eq!(column_names(&loaded), ["10--20", "20--30", "30--40"], "{header}");
    }
    assert_eq!(column_names(&read("id,u,v\ne1,a,b\ne2,b,c\n", "matching")), ["a--b", "b--c"]);
    assert_refused("id,p,q\n1,10,20\n2,20,30\n", "matching", &["ambiguous", "--labels p,q"]);
    assert_refused("id,u,v\n1,10,20\n2,20,30\n", "matching weighted", &["no weights"]);
    assert_refused("u,v,time,cost\n1,2,9,3\n2,3,9,4\n", "matching weighted", &["'cost' would be maximised"]);
    assert_eq!(read("u,v,value,weight\n1,2,9,3\n2,3,9,4\n", "matching weighted").problem.costs(), [3.0, 4.0]);
    assert_refused("0 1 {'capacity': 5}\n1 2 {}\n", "matching weighted", &["no edge has a 'weight'"]);
    assert_notice(&read("0 1 {'weight': 5}\n1 2 {}\n", "matching weighted"), "line 2");
    assert_refused("p edge 3 2\ne 1 2\ne 2 3\n", "matching weighted", &["--weighted"]);
}

#[test]
fn hitting_sets_are_rows_to_cover() {
    let random = &mut fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let vertices = random.usize(1..9);
        let mut set = |_| {
            let size = random.usize(1..=vertices);
            random.choose_multiple(1..=vertices, size)
        };
        let sets: Vec<Vec<usize>> = (0..5).map(&mut set).collect();
        let lines: Vec<String> =
            sets.iter().map(|set| set.iter().map(|vertex| format!("{vertex} ")).collect()).collect();
        let loaded = read(format!("c sets\np hs {vertices} 5\n{}\n", lines.join("\n")), "");
        let row = |set: &Vec<usize>| (1..=vertices).map(|vertex| f64::from(set.contains(&vertex))).collect::<Vec<_>>();
        assert_eq!(
            (loaded.problem.kind(), dense(&loaded)),
            (poslp_gpu::Kind::Covering, sets.iter().map(row).collect())
        );
    }
    assert_notice(&read("p hs 2 1\n1 2 1\n", ""), "listed twice");
    assert_refused("p hs 2 2\n1 2\n", "", &["promises 2 sets", "lists 1"]);
    assert_refused("p hs 2 1\n1 2\n2\n", "", &["line 3", "one more"]);
    assert_refused("p hs 2 1\n1 3\n", "", &["line 2", "vertex 3"]);
    assert_refused("p hs 2 1\n1 2\n", "matching", &["leave out --problem matching"]);
}

#[test]
fn metis_and_dimacs_round_trip_with_their_weights() {
    for seed in 0..100 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let order = random.usize(3..9);
        let pairs = (1..=order).flat_map(|a| (a + 1..=order).map(move |b| (a, b)));
        let edges: Vec<_> =
            pairs.map(|(a, b)| (a, b, random.u8(1..17))).filter(|&(_, b, weight)| b == 2 || weight < 9).collect();
        let weights: Vec<u8> = (0..order).map(|_| random.u8(..9)).collect();
        let metis = |flags: u8| {
            let line = |vertex: usize| {
                let own = edges.iter().filter(|edge| edge.0 == vertex || edge.1 == vertex);
                let weight = |weight: u8, is_given: bool| if is_given { format!("{weight} ") } else { String::new() };
                let neighbours: String =
                    own.map(|(a, b, it)| format!("{} {}", a + b - vertex, weight(*it, flags % 10 == 1))).collect();
                format!("{}{neighbours}\n", weight(weights[vertex - 1], flags >= 10))
            };
            format!("% a graph\n{order} {} {flags}\n{}", edges.len(), (1..=order).map(line).collect::<String>())
        };
        let vertex_lines: String =
            (1..).zip(&weights).map(|(vertex, weight)| format!("n {vertex} {weight}\n")).collect();
        let edge_lines: String = edges.iter().map(|(a, b, weight)| format!("e {a} {b} {weight}\n")).collect();
        let dimacs = format!("p edge {order} {}\n{vertex_lines}{edge_lines}", edges.len());
        let names: Vec<_> = edges.iter().map(|(a, b, _)| format!("{a}--{b}")).collect();
        assert_eq!(column_names(&read(metis(0), "matching")), names);
        for text in [metis(10), metis(11), dimacs.clone()] {
            let loaded = read(text, "vertex-cover weighted");
            assert_eq!(row_names(&loaded), names);
            assert_eq!(loaded.problem.costs(), weights.iter().map(|&weight| f64::from(weight)).collect::<Vec<_>>());
        }
        for text in [metis(1), metis(11), dimacs] {
            assert_eq!(
                read(text, "matching weighted").problem.costs(),
                edges.iter().map(|edge| f64::from(edge.2)).collect::<Vec<_>>()
            );
        }
    }
    assert_refused("4 3\n2 3\n1\n1 4\n", "matching", &["METIS", "3 edges", "cut short"]);
    assert_refused("4 4\n2 4\n1 3\n2 4\n", "matching", &["METIS", "cut short"]);
    assert_refused("4\n3\n3\n", "matching csv-lists", &["--labels 1"]);
    assert_refused("3 2\n2\n3\n1 2\n", "matching metis", &["not in pairs"]);
    assert_refused("3 2\n2\n1 3\n2\n", "vertex-cover weighted", &["no weights for its vertices", "--cost"]);
    assert_refused("p edge 2 1\nn 1 2\nn 1 3\ne 1 2\n", "vertex-cover weighted", &["line 3", "a weight already"]);
}

#[test]
fn what_a_graph_loses_is_noticed() {
    let loaded = read("a b\nb a\nb b\nb c\n", "matching");
    assert_notice(&loaded, "loops (1 in all)");
    assert_notice(&loaded, "repeated or reversed edges (1 in all)");
    assert_notice(&read(real("2 2 2\n1 1 3\n1 2 1\n"), "matching"), "diagonal");
}

#[test]
fn a_loop_in_a_list_settles_its_vertex_and_a_diagonal_does_not() {
    let optimum = |text: &str, words| {
        poslp_gpu::solve(&read(text, words).problem, &Default::default()).unwrap().objective.round()
    };
    for (text, cover, independent) in [
        ("a a\nb c\n".into(), 2.0, 1.0),
        ("p edge 3 2\ne 1 1\ne 2 3\n".into(), 2.0, 1.0),
        (real("3 3 2\n1 1 1\n2 3 1\n"), 1.0, 2.0),
    ] {
        assert_eq!([optimum(&text, "vertex-cover"), optimum(&text, "independent-set")], [cover, independent], "{text}");
    }
    assert_eq!(optimum("a a\nb c\n", "independent-set upper=1"), 1.0);
}

#[test]
fn pairs_keep_the_order_of_their_ends() {
    let loaded = read("driver,van\nIda,V1\nJo,V1\nJo,V2\n", "matching");
    let listed: Vec<_> = (0..3).map(|col| loaded.column_as_listed(col)).collect();
    assert_eq!(listed, ["Ida--V1", "Jo--V1", "Jo--V2"]);
}

#[test]
fn a_cell_may_list_neighbours() {
    let text = "town,neighbours\nAsh,\"Elm, Oak\"\nElm,\"Ash, Yew\"\nFir,\n";
    let loaded = read_cured(text.replace("Fir,\n", ""), "matching", "split=,");
    assert_eq!(column_names(&loaded), ["Ash--Elm", "Ash--Oak", "Elm--Yew"]);
    assert_eq!(read(text, "independent-set split=, keep=Fir").problem.cols(), 5);
    let towns = "from,to\n\"Troy, NY\",\"Erie, PA\"\n\"Erie, PA\",\"Kent, OH\"\n";
    assert_eq!(read(towns, "matching").problem.cols(), 2);
}

#[test]
fn what_would_change_a_graph_is_asked_about() {
    let scores = "Person 1,Person 2,Score\nAnn,Bo,5\nBo,Cy,7\n";
    assert_eq!(read_cured(scores, "matching", "weighted").problem.costs(), [5.0, 7.0]);
    assert_refused("1,1,5\n1,2,3\n2,1,4\n2,2,6\n", "matching weighted", &["--bipartite"]);
    assert_refused("a\nb c\nc d\nd e\n", "independent-set", &["a title, or a vertex"]);
    assert_refused("p edge 4 4\ne 1 2\ne 2 3\n", "matching", &["promises 4"]);
    assert_eq!(read(",a,b,c\na,,x,x\nb,,,x\nc,,,\n", "matching").problem.cols(), 3);
    assert_eq!(column_names(&read("Ash - Elm\nAsh - Oak\n", "matching")), ["Ash--Elm", "Ash--Oak"]);
}
