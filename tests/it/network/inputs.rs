//! The settings that describe a network, and the table of racks.

use coswitch::workload::{self, Options};
use coswitch::{Control, Result, Workload};

const TRACE: &str = "coflow,src,dst,size\nx,a,c,4\nx,b,d,4\ny,a,b,1\n";

/// The trace under `settings` in TOML, in which `RACKS` stands for a file with the bytes `racks`.
fn read(settings: &str, racks: &[u8]) -> Result<Workload> {
    let folder = tempfile::tempdir().unwrap();
    let (trace, table) = (folder.path().join("trace.csv"), folder.path().join("racks.csv"));
    std::fs::write(&trace, TRACE).and(std::fs::write(&table, racks)).unwrap();
    let options: Options =
        toml::from_str(&settings.replace("RACKS", &format!("'{}'", table.display()))).unwrap();
    Ok(workload::read(&trace, &options, &Control::default())?.0)
}

const FROM_FILE: &str = "racks = RACKS\noversubscription = 2";

#[test]
fn a_network_that_constrains_nothing_is_the_plain_switch() {
    for settings in [
        "rack_size = 4\noversubscription = 4",
        "rack_size = 2\noversubscription = 1.0",
        "reconfiguration = 0",
    ] {
        assert_eq!(read(settings, b"").unwrap(), read("", b"").unwrap(), "{settings}");
    }
}

#[test]
fn links_carry_whole_packets_and_count_in_bottlenecks() {
    for (ratio, capacities) in [("1.5", [2.0, 1.0]), ("1.51", [1.0, 1.0]), ("'9:1'", [1.0, 1.0])] {
        let workload = read(&format!("rack_size = 3\noversubscription = {ratio}"), b"").unwrap();
        assert_eq!(workload.demand().racks().unwrap().capacities(), capacities.repeat(2), "{ratio}");
    }
    assert_eq!(read(FROM_FILE, b"port,rack\na,1\nb,1\nc,2\nd,2\n").unwrap().bottleneck_slots(), [8.0, 1.0]);
}

#[test]
fn a_delay_is_rounded_up_to_slots() {
    for (delay, slots) in [("10", 10), ("2.5", 3), ("'10ms'", 2), ("'7812.5 us'", 1), ("'3 slots'", 3)] {
        let workload = read(&format!("reconfiguration = {delay}"), b"").unwrap();
        assert_eq!(workload.demand().reconfiguration(), slots, "{delay}");
    }
    for text in ["-1", "soon", "10 minutes", "", "1,5"] {
        assert!(text.parse::<workload::Delay>().is_err(), "{text}");
    }
    for text in ["0.99", "0", "-2", "1:4", "nan", "1e9"] {
        assert!(text.parse::<workload::Oversubscription>().is_err(), "{text}");
    }
}

#[test]
fn a_rack_table_may_be_in_any_dialect() {
    let plain = "port,rack\na,east\nb,east\nc,west\nd,west\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{}", plain.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spreadsheet = "\u{feff}Rack;Port;Note\r\nwest;d;\r\n\"east\";a;top\r\n\r\nwest;c;\r\neast;b;";
    let expected = read(FROM_FILE, plain.as_bytes()).unwrap();
    assert_eq!([expected.rack_name(0), expected.rack_name(1)], ["east", "west"]);
    for table in [&utf16, spreadsheet.as_bytes(), format!("# racks\n{}", plain.replace(',', ", ")).as_bytes()]
    {
        assert_eq!(read(FROM_FILE, table).unwrap(), expected);
    }
}

#[test]
fn each_mistake_is_named() {
    for (settings, table, cause) in [
        (FROM_FILE, "port,rack\na,1\nz,1\n", "no port `z`"),
        (FROM_FILE, "port,rack\na,1\na,2\n", "port `a` is repeated from line 2"),
        (FROM_FILE, "port,rack\na,1\nb,1\nd,2\n", "port `c` is in no rack"),
        (FROM_FILE, "port,rack\na,\n", "the rack is missing"),
        (FROM_FILE, "", "racks.csv"),
        ("racks = RACKS\nrack_size = 2", "", "not both"),
        ("rack_size = 0", "", "at least 1"),
        ("oversubscription = 2", "", "needs racks"),
        ("rack_size = 2\noversubscription = 2\nreconfiguration = 1", "", "not modelled with racks"),
        ("port_rates = RACKS\nreconfiguration = 1", "port,rate\na,2\n", "not modelled under port rates"),
        ("reconfiguration = '1e30s'", "", "2^53 slots"),
    ] {
        let error = read(settings, table.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
