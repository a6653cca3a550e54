//! Files as people and spreadsheets save them give the same workload as a clean one.

use super::{gzip, rows};

const CSV: &str = "coflow,src,dst,size,release,weight\né,0,1,20,0,1\né,1,1,1000,0,1\n2,1,0,2,3,2.5\n";
const CSV_ROWS: &str = "é,0,1,20,0,1 é,1,1,1000,0,1 2,1,0,2,3,2.5";
const SHUFFLE_ROWS: &str = "1,0,2,24,0,1 1,0,3,2,0,1 1,1,2,24,0,1 1,1,3,2,0,1 2,3,0,7,32,1";
const SHUFFLES: [&str; 3] = [
    "4 2\n1 0 2 0 1 2 2:48.0 3:2.5\n2 250 1 3 1 0:7\n",
    "4 2\n1 0 4 2 2 0 2 24 1 2 24.0 0 3 1.25 1 3 1.25\n2 250 1 1 1 3 0 7\n",
    "1 0 2 2 0,1#2:48.0,3:2.5\n2 250 1 1 3#0:7\n",
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_format_takes_any_encoding_and_line_ends() {
    for (clean, expected) in SHUFFLES.map(|clean| (clean, SHUFFLE_ROWS)).into_iter().chain([(CSV, CSV_ROWS)])
    {
        let marked = format!("\u{feff}{clean}");
        let (front, back) = clean.split_at(20);
        let forms = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            utf16(clean, u16::to_be_bytes),
            clean.chars().map(|c| c as u8).collect(),
            gzip(utf16(&marked, u16::to_le_bytes)),
            [gzip(front), gzip(back)].concat(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace('\n', "\r\r\n").into(),
            clean.replace('\n', " \u{a0}\n\n \t\n# a comment, \"quoted\n;;;\n").into(),
            clean.replace('\n', " # a note: 1,2\n").replace("weight # a note: 1,2", "weight").into(),
            clean.trim_end().into(),
            format!("```csv\n{clean}```\n").into(),
            format!("{clean}\u{1a}").into(),
            format!("Coflows of March, as exported 2024-03-01 10:30\n\n{clean}").into(),
            format!("# id arrival coflow src dst size\n{clean}").into(),
        ];
        for form in forms {
            assert_eq!(rows(&form, ""), expected, "{}", String::from_utf8_lossy(&form));
        }
    }
}

#[test]
fn line_formats_take_quotes_tabs_and_decimal_commas() {
    for clean in SHUFFLES {
        let quoted: String =
            clean.lines().map(|line| format!("\"{}\"\n", line.replace(' ', "\";\""))).collect();
        assert_eq!(rows(quoted, ""), SHUFFLE_ROWS);
        assert_eq!(rows(clean.replace(' ', " \t").replace('.', ","), ""), SHUFFLE_ROWS);
        assert_eq!(rows(clean.replace("250", "2.5e2").replace("4 2\n", "4.0 2.0\n"), ""), SHUFFLE_ROWS);
    }
}

#[test]
fn tables_take_any_dialect() {
    let each_line =
        |edit: &dyn Fn(&str) -> String| CSV.lines().map(|line| edit(line) + "\n").collect::<String>();
    let quoted = each_line(&|line| format!("\"{}\"", line.replace(',', "\",\"")));
    for form in [
        CSV.replace(',', ";").replace('.', ","),
        CSV.replace(',', "\t").replace('.', ","),
        format!("sep=;\n{}", CSV.replace(',', ";")),
        CSV.replace(',', "|"),
        CSV.replace(',', "   "),
        CSV.replace(',', " ,\u{a0}"),
        CSV.replace("coflow,src", "Coflow,SRC"),
        CSV.replace(",20,", ",20.0,").replace("1000", "1e3").replace("2,1,0", "2,1.000,+0"),
        quoted.replace('.', ","),
        quoted.replace("\",\"", " \" , \" "),
        format!("# {CSV}"),
        format!("Flows,,,,,\n,,,,,\n{CSV},,,,,\n"),
        each_line(&|line| format!(",{line},,")),
        each_line(&|line| format!("{line},\"a note,\n\n# on \"\"lines\"\"\"")).replacen(
            "\"a note,\n\n# on \"\"lines\"\"\"",
            "note",
            1,
        ),
        CSV.replace("weight", "weight,note"),
        CSV.replace("2,1,0", "\u{feff}coflow,src,dst,size,release,weight\n2,1,0"),
    ] {
        assert_eq!(rows(&form, ""), CSV_ROWS, "{form}");
    }
}

#[test]
fn a_stray_byte_changes_no_other_name_on_its_line() {
    let trace = b"coflow,src,dst,size,note\n\xc3\xa9,0,0,1,\xff\n\xc3\xa9,0,0,1,\n";
    assert_eq!(rows(trace, ""), "é,0,0,2,0,1");
}

#[test]
fn other_numbers_settle_what_a_mark_means() {
    assert_eq!(rows("coflow;src;dst;mb\na;0;0;1,500\na;0;1;0,5\n", ""), "a,0,0,2,0,1 a,0,1,1,0,1");
    assert_eq!(rows("coflow,src,dst,mb\na,0,0,1.500\n", ""), "a,0,0,2,0,1");
}

#[test]
fn a_line_end_may_straddle_two_reads() {
    for padding in 65_530..65_540 {
        let trace = format!("#{}\r\n{}x\r\n", "-".repeat(padding), CSV.replace('\n', "\r\n"));
        super::assert_refused(super::harness::read(trace), Some(6), "`x` has 1 cell");
    }
}
