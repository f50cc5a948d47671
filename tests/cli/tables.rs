//! `jitc eval` and `--table`, on tables as people save them.

use crate::{Done, Folder, jitc, json, with_input};

const CLEAN: &str = "Item,Unit price,count\nCafé crème,2.5,4\n\"Tea, green\",1.25,2\n";
const TOTALS: &str =
    "Item,Unit price,count,result\nCafé crème,2.5,4,10\n\"Tea, green\",1.25,2,2.5\n";

fn eval(formula: &str, table: impl AsRef<[u8]>, more: &[&str]) -> Done {
    let folder = Folder::new();
    let path = folder.file("t.csv", table);
    jitc(&[&["eval", formula, "--table", &path], more].concat())
}

fn totals(table: impl AsRef<[u8]>) -> String {
    eval("unit_price * count", table, &[]).quiet()
}

#[test]
fn the_encoding_the_line_ends_and_the_margins_make_no_difference() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let saved: [Vec<u8>; 15] = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}").into(),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|character| character as u8).collect(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\n\n,,\n \n").into(),
        CLEAN
            .replace("2.5", "\"2.5\"")
            .replace("count", "\"count\"")
            .into(),
        format!("Orders\n{CLEAN}").into(),
        format!("Orders of 2024,,\n,,\n{CLEAN}").into(),
        format!("Orders, by item, in euros\n\n{CLEAN}").into(),
        format!("sep=,\n{CLEAN}").into(),
    ];
    for table in saved {
        assert_eq!(totals(&table), TOTALS, "{table:?}");
    }
}

#[test]
fn the_output_keeps_the_separator_and_the_decimal_mark() {
    for (row, result) in [
        ("2,5;3", ";7,5"),
        ("2.5;3", ";7.5"),
        ("2,5\t3", "\t7,5"),
        ("2.5|3", "|7.5"),
        ("\"2,5\",3", ",\"7,5\""),
        ("1.002,5;3", ";3007,5"),
        ("\"1,002.5\",3", ",3007.5"),
        (" \u{2212}2.5 , 3", ",-7.5"),
    ] {
        let separator = &result[..1];
        let header = format!(" UNIT  Price (€) {separator}Count");
        let expected = format!("{header}{separator}result\n{row}{result}\n");
        assert_eq!(totals(format!("{header}\n{row}\n")), expected);
    }
}

#[test]
fn an_ambiguous_table_is_refused_with_the_option_that_settles_it() {
    for (table, option, last_row) in [
        ("x\n1,5\n2,5\n", ["--decimal", ","], "2,5;5"),
        ("x\n1,5\n", ["--decimal", ","], "1,5;3"),
        ("x;y\n1,234;1\n", ["--decimal", "."], "1,234;1;2468"),
        ("x;y\n1.234;1\n", ["--decimal", "."], "1.234;1;2.468"),
    ] {
        eval("2x", table, &[]).fails(2, "--decimal");
        assert_eq!(
            eval("2x", table, &option).quiet().lines().last(),
            Some(last_row)
        );
    }
    eval("x", "x,y\n1,5,2,5\n", &[]).fails(2, "one number or two");
    eval("x", "x,x\n1,2\n", &[]).fails(2, "`column1` or `column2`");
}

#[test]
fn every_column_has_a_name() {
    let table = "max,2020,,Größe,pi,a,A\n1,2,3,4,5,6,7\n";
    let formula = "max(max_, 0) + column2 + column3 + grosse + pi + column7";
    assert!(eval(formula, table, &[]).quiet().ends_with(",22\n"));
    let axis = eval("A/2 + a + Max", table, &["--lang", "axis"]);
    assert!(axis.quiet().ends_with(",10.5\n"));
    assert_eq!(eval("column1 * 2", "1.5\n2\n", &[]).quiet(), "1.5,3\n2,4\n");

    let unknown = eval("prize", table, &[]);
    unknown.fails(2, "unknown variable");
    assert!(
        unknown
            .stderr
            .contains("`max_`, `column2`, `column3`, `grosse`")
    );
}

#[test]
fn a_bad_cell_is_named_after_the_rows_before_it() {
    let done = eval(
        "x + y",
        "x,y\n1,2\n\n\"3\n\",n/a\n",
        &["--message-format", "json"],
    );
    assert_eq!((done.status, &*done.stdout), (2, "x,y,result\n1,2,3\n"));
    let position = &json(&done.stderr)["position"];
    assert_eq!(
        (&position["line"], &position["column"]),
        (&5.into(), &2.into())
    );

    for formula in ["2x", "sin(x)", "x + 1"] {
        eval(formula, "x,y\nabc,1\n", &[]).fails(2, "`abc` in the column `x`");
    }
    eval("x", "x,y\n1,\"2\n3,4\n", &[]).fails(2, "never closed");
    eval("x", "x,y\n1,a\n2,b\n3,c,d\n", &[]).fails(2, "3 cells");
    eval("x", "PK\u{3}\u{4}\0\0", &[]).fails(2, "binary");
    eval("x", "", &[]).fails(2, "empty");
    eval("x", "x".repeat(5 << 20), &[]).fails(2, "longer than 4 MiB");
}

#[test]
fn an_empty_cell_is_nan_and_is_counted() {
    let done = eval("x + y", "x,y,z\n1,,\n,2,\n3,4,\n", &[]);
    assert_eq!(done.stdout, "x,y,z,result\n1,,,NaN\n,2,,NaN\n3,4,,7\n");
    assert!(done.stderr.starts_with("warning: 2 empty cells"));
    assert_eq!(done.stderr.matches("warning").count(), 1);
}

#[test]
fn a_string_result_stays_text() {
    let table = "note,n\n=1+1,1\n-a,2\n\"b,\"\"c\",3\n";
    let done = eval("note + ''", table, &["--name", "@copy"]);
    let expected = "note,n,'@copy\n=1+1,1,'=1+1\n-a,2,'-a\n\"b,\"\"c\",3,\"b,\"\"c\"\n";
    assert_eq!(done.quiet(), expected);
    let codes = eval("zip + 'x'", "zip,n\n007,1\n", &["--text", "zip"]);
    assert!(codes.quiet().ends_with("007x\n"));
}

#[test]
fn a_long_table_goes_through_in_batches() {
    let rows = |row: fn(usize) -> String| (0..90_000).map(row).collect::<String>();
    let table = "n,word\r\n".to_owned() + &rows(|n| format!("{n},éééé\r\n"));
    let expected = "n,word,result\n".to_owned() + &rows(|n| format!("{n},éééé,{}\n", 3 * n));
    assert!(eval("n * k", table, &["--var", "k=3"]).quiet() == expected);
}

#[test]
fn a_failure_names_its_row() {
    let done = eval("var v[2] := [0]; v[x]", "x\n1\n2\n", &[]);
    done.fails(1, "2");
    assert!(done.stderr.trim_end().ends_with("t.csv:3"));
}

#[test]
fn a_script_gets_whole_columns() {
    let run = |language, source| {
        let args = ["run", "--table", "-", "--lang", language, "-e", source];
        with_input(&args, format!("{CLEAN}x,1,1\n").as_bytes())
    };
    assert_eq!(run("exprtk", "sum(Unit_price * count)").quiet(), "13.5\n");
    assert_eq!(
        run("axis", "(sum(count)/2, item[1])").quiet(),
        "(7/2,\"Tea, green\")\n"
    );
    assert_eq!(run("mathjson", r#"["Length", "count"]"#).quiet(), "3\n");
    assert_eq!(run("exprtk", "var item := 2; item").quiet(), "2\n");
    run("exprtk", "sum(item)").fails(2, "`Café crème`");
    run("axis", "item[0] + 1.5").fails(2, "`Café crème`");
}
