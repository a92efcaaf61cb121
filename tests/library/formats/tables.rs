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
        let loaded = read(format!("name{cut}{}\n{body}", names.join(cut)), "csv-dense header labels=1");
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
        "name,\"x\n(kg)\", \"y, z\"\r\na,1.5,0\r\nb,2,3\r\n",
        "| name | x | y |\n| --- | --- | --- |\n| a | 1.5 | 0 |\n| b | 2 | 3 |\n",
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
        let loaded = read(text, "packing");
        assert_eq!(dense(&loaded), [[1.5, 0.0], [2.0, 3.0]], "{text:?}");
    }
}

#[test]
fn names_follow_their_rows() {
    let loaded = read(",\"a, \"\"b\"\"\",c\nrock,0,-1\npaper,1,0\n", "game transpose");
    assert_eq!(row_names(&loaded), ["a, \"b\"", "c"]);
    assert_eq!(loaded.describe(poslp_gpu::Witness::Column(1)), "column 2 ('paper')");
    assert_eq!(dense(&read("row,column\ne1,s1\ne2,s1\ne2,s2\n", "covering")), [[1.0, 0.0], [1.0, 1.0]]);
    let summary =
        ["chooses amounts of 1 variable ('lamp') under 2 constraints ('street')", "'s1' has 1 of 'e1' and 1 of 'e2'"];
    assert_eq!(read("street,lamp\ne1,s1\ne2,s1\n", "covering").reading, summary);
}

#[test]
fn ambiguity_is_refused_with_its_cause() {
    assert_refused("1,1,5\n2,2,6\n", "", &["ambiguous", "csv-triplets", "csv-dense"]);
    assert_eq!(dense(&read("1,1,5\n2,2,6\n", "csv-triplets")), [[5.0, 0.0], [0.0, 6.0]]);
    assert_eq!(dense(&read("1,1,5\n2,2,6\n", "csv-dense")), [[1.0, 1.0, 5.0], [2.0, 2.0, 6.0]]);
    assert_eq!(read_cured("0,1.0,2.0,0.0\n1,0.0,1.0,3.0\n2,1.0,1.0,1.0\n", "", "labels=1").problem.cols(), 3);
    assert_eq!(read_cured("Plant,101,205,150\nA,1,2,3\nB,3,2,1\n", "packing", "header").problem.rows(), 2);
    assert_eq!(read_cured("Shop,a,b,c\n105,1,2,3\n101,3,2,1\n", "packing", "labels=Shop").problem.cols(), 3);
    assert_eq!(read(",Unnamed: 0,a,b,c\n0,0,1,2.5,1\n1,1,2,1,1\n", "").problem.cols(), 3);
    assert_refused("0,1,2,3\n5,5,5,5.5\n", "", &["--header or --no-header"]);
    assert_refused("driver,a,b\nIda,1,2\nJo,3,1\n", "", &["which problem", "--problem assignment"]);
    assert_refused("source,target,weight\na,b,2\nb,c,3\n", "", &["which problem", "--problem matching"]);
    assert_refused("\"1,234\",0.5\n1,1\n", "", &["line 1", "one decimal mark"]);
    assert_refused("\"1,234\",5\n1,1\n", "", &["line 1", "thousands"]);
    assert_refused("1.234;5\n1;1\n", "", &["line 1", "thousands"]);
}

#[test]
fn faults_name_their_line() {
    assert_refused("1.5,2\n3,4\n5\n", "", &["line 3", "1 cells"]);
    assert_refused("1.5,2\n3,4x\n5,6\n", "", &["line 2", ">4x<", "'4x'"]);
    assert_refused("x,y\nN/A,#N/A\n3,4\n5,6\n", "", &["line 2"]);
    assert_refused("#DIV/0!,2\n3,4\n5,6\n", "", &["line 1", "'#DIV/0!'"]);
    assert_refused("1.5,2\n3,-4\n", "", &["line 2", "--abs"]);
    assert_refused("x,x\n1.5,2\n", "", &["both named 'x'"]);
    assert_refused("x,\"y\n(kg)\"\n1.5,2\n\"3,4\n5,6\n", "", &["line 4", "quote"]);
    assert_refused("row,col,value\n1,1,\n", "", &["line 2", "empty"]);
    assert_refused(format!("{}1,2,3\n", "1.5,2\n".repeat(300)), "", &["line 301"]);
    assert_eq!(dense(&read_cured("x,y\n1.5,N/A\n2,3\n", "", "absent=n/a")), [[1.5, 0.0], [2.0, 3.0]]);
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
        (",7,8,9", numbers),
    ] {
        let loaded = read(table(header, names), "packing");
        assert_eq!(dense(&loaded), matrix, "{header}");
        assert_eq!(row_names(&loaded), names, "{header}");
    }
    for (text, cure) in [(table("street,7,8,9", words), "header"), (table("street,s1,s2,s3", numbers), "labels=1")] {
        assert_eq!(dense(&read_cured(text, "packing", cure)), matrix);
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
    for names in ["claim,a,b\ntrue,3,1\nfalse,1,2\n", "true,3,1\nfalse,1,2\n"] {
        assert_eq!(dense(&read(names, "game")), [[3.0, 1.0], [1.0, 2.0]], "{names:?}");
    }
}

#[test]
fn a_faulty_first_row_or_heading_is_named() {
    assert_refused(",a,b,c\ne1,x,,x\ne2,,1,1\ne3,1,2,\ne4,1,,1\n", "packing", &["line 2", "'x' is not a number"]);
    assert_refused("a,b,c,d\nx,x,x,1\n1,2,3,4\n2,1,1,1\n2,1,1,1\n", "packing", &["line 2", "'x' is not a number"]);
    assert_refused("name,2023,\na,1.5,1\nb,2,3\n", "", &["column 3 has no name"]);
    assert_eq!(read("h,i,j,k\n1,2,3,4\n2,1,1,1\n", "").problem.cols(), 4);
}

#[test]
fn margins_are_asked_about_by_their_names_and_by_their_numbers() {
    let grid = ",p,q,r\na,1,8,6\nb,4,2,9\nc,7,5,12\n";
    for (margin, words) in [
        ("Grand Total,1,1,1", "may hold totals"),
        ("Demand,2,1,1", "--at-least-from Demand"),
        ("Summe,12,15,27", "the sum"),
        ("Mittel,4,5,9", "the mean"),
        ("Kleinste,1,2,6", "the least"),
        ("Maximal,7,8,12", "the greatest"),
        ("Anzahl,3,3,3", "the count"),
    ] {
        let (text, name) = (format!("{grid}{margin}\n"), margin.split(',').next().unwrap().replace(' ', "_"));
        assert_refused(&text, "", &["line 5", words]);
        let rows = ["ignore", "keep"].map(|flag| read_cured(&text, "", &format!("{flag}={name}")).problem.rows());
        assert_eq!(rows, [3, 4]);
        assert_eq!(read(&text, "csv-dense header labels=1").problem.rows(), 4);
    }
    let zeros: String = (0..120).map(|row| format!("r{row},0,0,0\n")).collect();
    assert_refused(format!(",x,y,z\n{zeros}a,1,2,3\nb,2,5,7\nc,4,1,5\n"), "", &["the column 'z' is the sum"]);
    assert_refused(",x,y,z\na,1,2,3\nb,0,5,5\n", "", &["the column 'z' is the sum"]);
    assert_eq!(read(",Pack (min),Load (min)\na,1,2\nb,3,5\n", "assignment").problem.cols(), 4);
}

#[test]
fn a_second_table_or_a_remark_is_not_a_part_of_the_first() {
    for (text, cure) in [
        (",x,y,,rate\na,1.5,0,,7\nb,2,3,,8\n", "range=A1:C3"),
        (",x,y\na,1.5,0\nb,2,3\n\nfarm,size,age\nElm,1,2\n", "range=1:3"),
        (",x,y\na,1.5,0\nb,2,3\n,,\nAs of May,,\n", "ignore=as_of_may"),
    ] {
        assert_eq!(dense(&read_cured(text, "packing", cure)), [[1.5, 0.0], [2.0, 3.0]]);
    }
}

#[test]
fn the_default_header_of_pandas_is_no_entry() {
    for text in ["0,1,2\nflour,bread,1.5\nsugar,bread,2\nsugar,cake,3\n", "0,1,2\nflour,1.5,0\nsugar,2,3\n"] {
        assert_eq!(dense(&read(text, "packing")), [[1.5, 0.0], [2.0, 3.0]]);
    }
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
        assert_eq!(dense(&read(&text, "packing")), matrix, "{text:?}");
    }
    for text in
        [format!("street,lamp\n{pairs}"), format!(",street,lamp\n{indexed}"), format!(",street,lamp,lux\n{valued}")]
    {
        assert_refused(&text, "", &["ambiguous", "--format csv-triplets"]);
        assert_eq!(dense(&read(&text, "csv-triplets")), matrix, "{text:?}");
    }
}
