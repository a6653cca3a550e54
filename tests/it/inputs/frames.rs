//! Inputs that are in memory: frames, kept files and the builder. Each must give what the same CSV file gives.

use coswitch::schedule::Schedule;
use coswitch::workload::{self, Builder, Frame, Generator, Kind, Options, Sizes, Source, Values};
use coswitch::{Control, Result, Workload};
use proptest::prelude::*;

use super::{gzip, harness, options, seeded};

#[derive(Clone, Debug)]
enum Cell {
    Missing,
    Integer(i64),
    Real(f64),
    Single(f32),
    Text(&'static str),
    Duration(i128),
}

use Cell::{Duration, Integer, Missing, Real, Single, Text};

const MILLISECOND: i128 = 1_000_000;
const SLOT_IS_1_MS: &str = "packet_size = 1000\nlink_rate = '1e6B/s'";

fn values(cells: &[Cell]) -> Values {
    let mut values = Values::default();
    for cell in cells {
        match *cell {
            Missing => values.push_missing(),
            Integer(value) => values.push_integer(value),
            Real(value) => values.push_real(value),
            Single(value) => values.push_single(value),
            Text(text) => values.push_text(text),
            Duration(nanoseconds) => values.push_duration(nanoseconds),
        }
    }
    values
}

fn frame(columns: &[(&str, &[Cell])]) -> Source {
    let mut frame = Frame::new("the data frame");
    columns.iter().for_each(|(name, cells)| frame.push(name, values(cells)).unwrap());
    Source::frame(frame)
}

/// The coflows `a` and `b`, of one flow each, with more columns.
fn two_flows(more: &[(&str, &[Cell])]) -> Source {
    let (names, ports, sizes) = ([Text("a"), Text("b")], [Integer(0), Integer(1)], [Integer(4), Integer(2)]);
    frame(&[&[("coflow", &names[..]), ("src", &ports), ("dst", &ports), ("size", &sizes)], more].concat())
}

fn read(source: &Source, toml: &str) -> Result<Workload> {
    Ok(workload::read_source(source, None, &options(toml), &Control::default())?.0)
}

fn rows(source: &Source, toml: &str) -> String {
    harness::to_csv(&read(source, toml).unwrap()).lines().skip(1).collect::<Vec<_>>().join(" ")
}

fn refusal(source: &Source, toml: &str) -> String {
    read(source, toml).unwrap_err().to_string()
}

fn amounts() -> impl Strategy<Value = Cell> {
    prop_oneof![
        (0..100_000_i64).prop_map(Integer),
        (0..100_000_u32).prop_map(|thousandths| Real(f64::from(thousandths) / 1000.0)),
        (0.0..1e4).prop_map(Real),
        (0.0..1e4_f32).prop_map(Single),
        Just(Text(" 1.5e2")),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_frame_gives_what_its_csv_gives(
        rows in prop::collection::vec((0..40_i64, 0..5_i64, 0..300_i64, amounts(), amounts()), 1..2500),
    ) {
        let mut columns: [Vec<Cell>; 5] = Default::default();
        let mut csv = "coflow,src,dst,bytes,arrival_ms\n".to_owned();
        for (coflow, src, dst, bytes, arrival) in rows {
            let row = [Integer(coflow * 1_000_003 - 7), Real(src as f64), Integer(dst), bytes, arrival];
            let texts = row.clone().map(|cell| match cell {
                Integer(value) => value.to_string(),
                Real(value) => value.to_string(),
                Single(value) => value.to_string(),
                Text(text) => text.to_owned(),
                Missing | Duration(_) => unreachable!(),
            });
            csv += &(texts.join(",") + "\n");
            columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell));
        }
        let names = ["coflow", "src", "dst", "bytes", "arrival_ms"];
        let source = frame(&names.into_iter().zip(columns.iter().map(Vec::as_slice)).collect::<Vec<_>>());
        let toml = "packet_size = 1\nlink_rate = '1e9B/s'";
        prop_assert_eq!(read(&source, toml).unwrap(), harness::read_with(csv, &options(toml)).unwrap());
        let stored: Source = serde_json::from_str(&serde_json::to_string(&source).unwrap()).unwrap();
        prop_assert_eq!(stored, source);
    }
}

#[test]
fn a_single_means_its_own_shortest_decimal() {
    let source = two_flows(&[("arrival_s", &[Single(0.1), Single(0.3)])]);
    assert_eq!(rows(&source, SLOT_IS_1_MS), "a,0,0,4,100,1 b,1,1,2,300,1");
}

#[test]
fn durations_are_the_times_meant_under_any_name() {
    for name in ["release", "arrival_ms", "arrival_s", "arrival", "start", "timestamp"] {
        let source = two_flows(&[(name, &[Integer(0), Duration(5 * MILLISECOND / 2)])]);
        assert_eq!(rows(&source, SLOT_IS_1_MS), "a,0,0,4,0,1 b,1,1,2,3,1", "{name}");
    }
    let source = two_flows(&[
        ("deadline", &[Duration(7 * MILLISECOND), Missing]),
        ("after", &[Missing, Text("a")]),
        ("delay", &[Missing, Duration(3 * MILLISECOND)]),
    ]);
    assert_eq!(rows(&source, SLOT_IS_1_MS), "a,0,0,4,0,1,7,a,1,,0 b,1,1,2,0,1,,a,1,a,3");
}

#[test]
fn durations_are_refused_where_they_are_no_time_or_stand_among_numbers() {
    let cells = [Integer(1), Duration(1)];
    assert!(
        refusal(&two_flows(&[("weight", &cells)]), "").contains("row 1: the column `weight` has a duration")
    );
    assert!(
        refusal(&two_flows(&[("release", &cells)]), "").contains("row 0: the column `release` has durations")
    );
    assert!(read(&two_flows(&[("elapsed", &cells)]), "").is_ok());
}

#[test]
fn messages_count_rows_from_0() {
    let negative = two_flows(&[("release", &[Integer(0), Integer(-3)])]);
    assert_eq!(refusal(&negative, ""), "the data frame, row 1: the release `-3` is negative");
    let missing = two_flows(&[("release", &[Real(f64::NAN), Integer(3)])]);
    assert_eq!(refusal(&missing, ""), "the data frame, row 0: the release is missing");
    let twice = two_flows(&[("weight", &[Integer(1), Real(2.5)]), ("all", &[Text("x"), Text("x")])]);
    assert_eq!(
        refusal(&twice, "columns = 'all=coflow'"),
        "the data frame, row 1: coflow `x` has two weights: 2.5 here, and 1 on row 0"
    );
    assert!(
        refusal(&frame(&[("src", &[Integer(0)])]), "")
            .starts_with("the data frame: there is no column `dst`")
    );
}

#[test]
fn names_come_back_unchanged() {
    let names = ["'=1", "#1", "a,\"b\"\nc", "007"];
    let ones = vec![Integer(1); 4];
    let source = frame(&[("coflow", &names.map(Text)), ("src", &ones), ("dst", &ones), ("size", &ones)]);
    let workload = read(&source, "").unwrap();
    assert_eq!(workload.demand().coflows().map(|coflow| workload.name(coflow)).collect::<Vec<_>>(), names);
}

#[test]
fn the_names_of_columns_are_never_a_row() {
    let cells = [[Integer(0), Integer(1)], [Integer(1), Integer(0)], [Integer(4), Integer(2)]];
    let unnamed =
        Source::frame(Frame::unnamed("the data frame", cells.iter().map(|cells| values(cells)).collect()));
    for source in [&unnamed, &frame(&[("0", &cells[0]), ("1", &cells[1]), ("2", &cells[2])])] {
        assert_eq!(rows(source, "columns = 'src,dst,size'"), "1,0,1,4,0,1 2,1,0,2,0,1");
        assert!(refusal(source, "columns = 'src,dst,size,release'").contains("it has 3 columns"));
    }
    assert!(refusal(&unnamed, "").contains("the setting `columns = src,dst,size`"));
}

#[test]
fn a_frame_of_the_wrong_shape_is_refused() {
    let mut frame = Frame::new("the data frame");
    frame.push("src", values(&[Integer(0)])).unwrap();
    assert!(
        frame.push("src", values(&[Integer(0)])).unwrap_err().to_string().contains("two columns of one name")
    );
    assert!(frame.push("dst", Values::default()).unwrap_err().to_string().contains("differ in length"));
    let ragged = Frame::unnamed("the data frame", vec![values(&[Integer(0)]), Values::default()]);
    assert!(refusal(&Source::frame(ragged), "columns = 'src,dst'").contains("differ in length"));
    assert!(refusal(&Source::frame(Frame::new("the data frame")), "").contains("no column `src`"));
}

#[test]
fn rates_orders_schedules_and_sizes_may_be_frames() {
    let control = Control::default();
    let rates = frame(&[("port", &[Integer(1)]), ("rate", &[Real(0.5)])]);
    let (slow, _) =
        workload::read_source(&two_flows(&[]), Some(&rates), &Options::default(), &control).unwrap();
    assert_eq!(slow.port_rates(), Some([&[1.0, 0.5][..]; 2]));
    let generated =
        Generator::new(Kind::Dense).generate_with(Some(&rates), &Options::default(), &control).unwrap();
    assert_eq!(generated.port_rates().unwrap()[0][..3], [1.0, 0.5, 1.0]);

    let workload = read(&two_flows(&[]), "").unwrap();
    let order =
        workload::read_order_from(&frame(&[("ids", &[Text("b"), Text("a")])]), &workload, &control).unwrap();
    assert_eq!(order.iter().map(|coflow| coflow.0).collect::<Vec<_>>(), [1, 0]);

    let ports = [Integer(0), Integer(1)];
    let schedule = frame(&[
        ("slot", &[Integer(0), Integer(0)]),
        ("slots", &[Integer(4), Integer(3)]),
        ("coflow", &[Text("a"), Text("b")]),
        ("src", &ports),
        ("dst", &ports),
    ]);
    let schedule = Schedule::read_from(&schedule, &workload, &control).unwrap();
    assert!(schedule.findings().first()[0].to_string().ends_with("sends 1 packet too many on row 1"));

    let sizes = frame(&[("size", &[Integer(10), Integer(30)]), ("share", &[Real(0.25), Integer(1)])]);
    assert_eq!(
        Sizes::read_from(&sizes, &control).unwrap(),
        vec![(10.0, 0.25), (30.0, 1.0)].try_into().unwrap()
    );
}

#[test]
fn a_kept_file_outlives_the_file() {
    let file = harness::file(gzip("coflow,src,dst,size\na,0,1,4\n"));
    let source = Source::file(file.path());
    let (expected, kept) = (read(&source, "").unwrap(), source.kept(&Control::default()).unwrap());
    drop(file);
    let stored: Source = serde_json::from_str(&serde_json::to_string(&kept).unwrap()).unwrap();
    assert_eq!(read(&stored, "").unwrap(), expected);
    assert_eq!(stored.path(), source.path());
    assert!(refusal(&stored, "ports = 1").starts_with(&format!("{source}, line 2: port 1")));
    assert!(refusal(&source, "").starts_with("cannot read"));
}

#[test]
fn the_builder_gives_what_the_same_csv_gives() {
    let mut builder = Builder::new();
    builder.coflow("load data").job("query").release(1).delay(4);
    builder.coflow("map").job("query").release(2).flow("a", "b", 4).flow_at("a", "c", 2, 6);
    builder
        .coflow("reduce")
        .job("query")
        .after("map")
        .after("load data")
        .delay(3)
        .release(2)
        .flow("b", "c", 5);
    builder.coflow("backup").job("nightly").weight(0.5).release(10).deadline(70.5).flow("c", "a", 40);
    builder.coflow("map").flow("a", "b", 1);
    builder.job_weight("query", 2.0).port_rate("c", 1.0, 0.5);
    let csv = "coflow,src,dst,size,release,weight,deadline,job,job_weight,after,delay\n\
        load data,a,b,0,1,1,,query,2,,4\n\
        map,a,b,5,2,1,,query,,,\n\
        map,a,c,2,6,1,,query,,,\n\
        reduce,b,c,5,2,1,,query,,map,3\n\
        reduce,b,c,0,2,1,,query,,load data,3\n\
        backup,c,a,40,10,0.5,70.5,nightly,1,,\n";
    let expected = harness::read_with(csv, &Options::default()).unwrap();
    let expected = expected.with_port_rates(&[1.0; 3], &[1.0, 1.0, 0.5]).unwrap();
    assert!(expected.is_staged() && expected.has_deadlines());
    assert_eq!(builder.build(&Options::default(), &Control::default()).unwrap(), expected);
}

#[test]
fn the_builder_ignores_nothing() {
    let refusal = |change: &dyn Fn(&mut Builder)| {
        let mut builder = Builder::new();
        builder.coflow("a").flow(0, 1, 4).release(5);
        builder.coflow("b").flow(1, 0, 2);
        change(&mut builder);
        builder.build(&Options::default(), &Control::default()).unwrap_err().to_string()
    };
    assert!(
        refusal(&|it| _ = it.coflow("b").weight(-1.0))
            .starts_with("the workload, coflow `b`: the weight `-1`")
    );
    assert!(refusal(&|it| _ = it.coflow("a").deadline(4.0)).contains("before its release"));
    assert!(refusal(&|it| _ = it.coflow("a").deadline(f64::NAN)).contains("not a number"));
    assert!(refusal(&|it| _ = it.coflow("a").after("none")).contains("no such coflow"));
    assert!(refusal(&|it| _ = it.coflow("a").after("a")).contains("waits for itself"));
    assert!(refusal(&|it| _ = it.coflow("a").job("j")).contains("coflow `b` gives its job"));
    assert!(refusal(&|it| _ = it.job_weight("j", 2.0)).contains("no coflow"));
    assert!(refusal(&|it| _ = it.port_rate(2, 1.0, 2.0)).contains("the switch has no port `2`"));
}
