use super::*;

fn spelled(value: f64, cut: &str) -> String {
    let text = format!("{value:e}");
    if cut == ";" { text.replace('.', ",") } else { text }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn dense_tables_round_trip(matrix in matrices(), cut in prop::sample::select(vec![",", ";", "\t", " ", "|"])) {
        let line = |row: &Vec<f64>| row.iter().map(|&value| spelled(value, cut)).collect::<Vec<_>>().join(cut);
        let names: Vec<_> = (0..matrix[0].len()).map(|col| format!("x{col}")).collect();
        let body: String = matrix.iter().enumerate().map(|(at, row)| format!("r{at}{cut}{}\n", line(row))).collect();
        let loaded = read(format!("name{cut}{}\n{body}", names.join(cut)), "");
        prop_assert_eq!((dense(&loaded), column_names(&loaded)), (matrix, names));
    }

    #[test]
    fn triplets_round_trip(mut matrix in matrices(), cut in prop::sample::select(vec![",", ";", "\t", " "]), base in 0..2usize) {
        matrix[0][0] = 1.0;
        *matrix.last_mut().unwrap().last_mut().unwrap() = 2.0;
        let line = |(row, col, value)| format!("{}{cut}{}{cut}{}\n", col + base, row + base, spelled(value, cut));
        let body: String = nonzeros(&matrix).into_iter().rev().map(line).collect();
        prop_assert_eq!(dense(&read(format!("Column{cut}Row{cut}Value\n{body}"), "")), matrix);
    }
}

#[test]
fn tables_as_they_are_saved() {
    for text in [
        "1.5,0\n2,3\n",
        "1,5;0\n2;3\n",
        "1,5 0\n2 3\n",
        "\"1,5\",0\n2,3\n",
        "1.5\t\n2\t3\n",
        "1.5,0,\n\n2,3,\n,,\n",
        "sep=|\n1.5|0\n2|3\n",
        "Loads for 2024\n\nx,y\n1.5,0\n2,3\n",
        "Loads, by site;;\n;;\n;x;y\na;1,5;0\nb;2;3\n",
        ",,,\n,,x,y\n,a,1.5,0\n,b,2,3\n",
        ",0,1\n0,1.5,0\n1,2,3\n",
        "\"x\" \"y\"\n\"a\" 1.5 0\n\"b\" 2 3\n",
        "\"x\" \"y\"\n\"4\" 1.5 0\n\"9\" 2 3\n",
        "x\ty\n1\t1.5\t0\n2\t2\t3\n",
        "x,y\n1.5,0\nx,y\n2,3\n",
        "id,x,y\n17,1.5,0\n4,2,3\n",
        "x,y,name\n1.5,0,a\n2,3,b\n",
        "note,value,col,row\nnew,1.5,1,1\n,2,1,2\nold,3,2,2\n",
        "name,2023,2024\na,1.5,0\nb,2,3\n",
        "row,column,value\n1,1,1\n2,1,2\n2,2,3\n1,1,.5\n",
        "\"\",\"i\",\"j\",\"x\"\n\"1\",1,1,1.5\n\"2\",2,1,2\n\"3\",2,2,3\n",
        "# row,col,value\n0.0e0,0.0e0,1.5\n1.0e0,0.0e0,2\n1.0e0,1.0e0,3\n",
        "user,item,weight\n100,7,1.5\n200,7,2\n200,90,3\n",
        "flour,bread,1.5\nsugar,bread,2\nsugar,cake,3\n",
    ] {
        let loaded = try_read(text, &options("")).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(dense(&loaded), [[1.5, 0.0], [2.0, 3.0]], "{text:?}");
    }
}

#[test]
fn names_follow_their_rows() {
    let loaded = read(",\"a, \"\"b\"\"\",c\nrock,0,-1\npaper,1,0\n", "game transpose");
    assert_eq!(row_names(&loaded), ["a, \"b\"", "c"]);
    assert_eq!(loaded.describe(poslp_gpu::Witness::Column(1)), "column 2 ('paper')");
    assert_eq!(dense(&read("row,column\ne1,s1\ne2,s1\ne2,s2\n", "covering")), [[1.0, 0.0], [1.0, 1.0]]);
    assert_notice(&read("street,lamp\ne1,s1\ne2,s1\n", "covering"), "line 1");
}

#[test]
fn ambiguity_is_refused_with_its_cause() {
    assert_refused("1,1,5\n2,2,6\n", "", &["ambiguous", "csv-triplets", "csv-dense"]);
    assert_eq!(dense(&read("1,1,5\n2,2,6\n", "csv-triplets")), [[5.0, 0.0], [0.0, 6.0]]);
    assert_eq!(dense(&read("1,1,5\n2,2,6\n", "csv-dense")), [[1.0, 1.0, 5.0], [2.0, 2.0, 6.0]]);
    assert_refused("0,1.0,2.0,0.0\n1,0.0,1.0,3.0\n2,1.0,1.0,1.0\n", "", &["ambiguous", "counts 0, 1, 2"]);
    assert_notice(&read("Plant,101,205,150\nA,1,2,3\nB,3,2,1\n", ""), "columns' labels");
    assert_notice(&read("Store,a,b,c\n105,1,2,3\n101,3,2,1\n230,1,1,1\n", ""), "rows' labels");
    assert_notice(&read(",Unnamed: 0,a,b,c\n0,0,1,2.5,1\n1,1,2,1,1\n", ""), "--ignore 'Unnamed: 0'");
    assert_refused("0,1,2,3\n5,5,5,5.5\n", "", &["ambiguous", "headings"]);
    assert_refused("\"1,234\",0.5\n1,1\n", "", &["line 1", "one decimal mark"]);
    assert_refused("\"1,234\",5\n1,1\n", "", &["line 1", "thousands"]);
    assert_refused("1.234;5\n1;1\n", "", &["line 1", "thousands"]);
}

#[test]
fn faults_name_their_line() {
    assert_refused("1.5,2\n3,4\n5\n", "", &["line 3", "1 cells"]);
    assert_refused("1.5,2x\n3,4\n5,6\n", "", &["line 1", "cell 2", "'2x'"]);
    assert_refused("x,y\nN/A,#N/A\n3,4\n5,6\n", "", &["line 2"]);
    assert_refused("#DIV/0!,2\n3,4\n5,6\n", "", &["line 1", "'#DIV/0!'"]);
    assert_refused("1.5,2\n3,-4\n", "", &["line 2", "--abs"]);
    assert_refused("x,x\n1.5,2\n", "", &["both named 'x'"]);
    assert_refused("\"x\ny\",z\n1.5,2\n3,4\n", "", &["line 1", "quote"]);
    assert_refused("row,col,value\n1,1,\n", "", &["line 2", "empty"]);
    assert_refused(format!("{}1,2,3\n", "1.5,2\n".repeat(300)), "", &["line 301"]);
    assert_notice(&read(",x,y\na,1,2\nTotal,1,2\n", ""), "'Total'");
}

#[test]
fn numbers_that_label_a_dense_table_are_not_data() {
    let matrix = [[1.0, 0.0, 1.0], [1.0, 1.0, 0.0], [0.0, 1.0, 1.0]];
    let table = |header: &str, [a, b, c]: [&str; 3]| format!("{header}\n{a},1,0,1\n{b},1,1,0\n{c},0,1,1\n");
    let (words, numbers) = (["e1", "e2", "e3"], ["10", "20", "35"]);
    for (header, names) in [
        ("element,1,2,3", words),
        ("name,1,2,3", words),
        ("element,s1,s2,s3", numbers),
        ("name,s1,s2,s3", numbers),
        ("street,7,8,9", numbers),
        (",7,8,9", numbers),
    ] {
        let loaded = read(table(header, names), "");
        assert_eq!(dense(&loaded), matrix, "{header}");
        assert_eq!(row_names(&loaded), names, "{header}");
    }
    for (text, shape) in [(table("street,1,2,3", words), (4, 3)), (table("street,s1,s2,s3", numbers), (3, 4))] {
        assert_refused(&text, "", &["ambiguous", "'name'", "--format csv-dense"]);
        let problem = read(text, "csv-dense").problem;
        assert_eq!((problem.rows(), problem.cols()), shape);
    }
    assert_eq!(read(table("e0,1,2,3", words), "").problem.rows(), 4);
}

#[test]
fn truth_values_are_ones_and_zeros() {
    for text in ["a,b\nTrue,False\nFalse,True\nTrue,True\n", ";a;b\ne1;TRUE;FALSE\ne2;FALSE;TRUE\ne3;TRUE;TRUE\n"] {
        let loaded = read(text, "covering");
        assert_eq!(dense(&loaded), [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], "{text:?}");
        assert_eq!(column_names(&loaded), ["a", "b"]);
    }
    assert_eq!(dense(&read("True,False\nTrue,True\n", "covering")), [[1.0, 0.0], [1.0, 1.0]]);
    for names in ["claim,a,b\ntrue,3,1\nfalse,1,2\n", "true,3,1\nfalse,1,2\n", "true,false\n3,1\n1,2\n"] {
        assert_eq!(dense(&read(names, "game")), [[3.0, 1.0], [1.0, 2.0]], "{names:?}");
    }
}

#[test]
fn a_faulty_first_row_or_heading_is_named() {
    assert_refused(",a,b,c\ne1,x,,x\ne2,,1,1\ne3,1,2,\ne4,1,,1\n", "", &["line 2", "'x' is not a number"]);
    assert_refused("a,b,c,d\nx,x,x,1\n1,2,3,4\n2,1,1,1\n2,1,1,1\n", "", &["line 2", "'x' is not a number"]);
    assert_refused("name,2023,\na,1.5,1\nb,2,3\n", "", &["column 2 has no name"]);
    assert_refused("h,i,j,k\n1,2,3,4\n2,1,1,1\n", "", &["--format csv-dense"]);
}

#[test]
fn totals_are_not_taken_for_data_in_silence() {
    let rows = ",x,y\na,1.33,2\nb,0.33,5\nGrand Total,1.67,7\n";
    assert_refused(rows, "", &["last row is the sum", "--format csv-dense"]);
    assert_eq!(read(rows, "csv-dense").problem.rows(), 3);
    assert_refused(",x,y,All\na,1,2,3\nb,0,5,5\n", "", &["last column is the sum"]);
    assert_notice(&read("1.5,2\n3,5\n4.5,7\n", ""), "last row is the sum");
    assert_eq!(read(",x,y\na,1,2\nb,3,5\ntotal,1,1\n", "").problem.rows(), 3);
}

#[test]
fn the_default_header_of_pandas_is_no_entry() {
    let loaded = read("0,1,2\nflour,bread,1.5\nsugar,bread,2\nsugar,cake,3\n", "");
    assert_eq!(dense(&loaded), [[1.5, 0.0], [2.0, 3.0]]);
    assert_eq!(dense(&read("0,1,2\nflour,1.5,0\nsugar,2,3\n", "")), [[1.5, 0.0], [2.0, 3.0]]);
    assert_notice(&read("0,1,2\n0,0,1.5\n1,1,2\n", "csv-triplets"), "line 1 is read as an entry");
}

#[test]
fn lists_of_entries_are_not_dense_tables() {
    assert_eq!(row_names(&read(",name,x,y\n0,a,1,2\n1,b,3,4\n", "")), ["a", "b"]);
    let matrix = [[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]];
    let (pairs, indexed) = ("1,1\n1,2\n2,2\n2,3\n", "0,1,1\n1,1,2\n2,2,2\n3,2,3\n");
    let valued = indexed.replace('\n', ",1\n");
    for text in [
        format!("element,set\n{pairs}"),
        format!(",user_id,item_id\n{indexed}"),
        format!(",element,set,value\n{valued}"),
        format!(",street,lamp,value\n{valued}"),
        ",street,lamp\n0,a,x\n1,a,y\n2,b,y\n3,b,z\n".into(),
        "element,set\na,x\na,y\nb,y\nb,z\n".into(),
        "set_id,element_id\nx,a\ny,a\ny,b\nz,b\n".into(),
        ",,0\na,x,1\na,y,1\nb,y,1\nb,z,1\n".into(),
    ] {
        assert_eq!(dense(&read(&text, "")), matrix, "{text:?}");
    }
    for text in
        [format!("street,lamp\n{pairs}"), format!(",street,lamp\n{indexed}"), format!(",street,lamp,lux\n{valued}")]
    {
        assert_refused(&text, "", &["ambiguous", "--format csv-triplets"]);
        assert_eq!(dense(&read(&text, "csv-triplets")), matrix, "{text:?}");
    }
}
