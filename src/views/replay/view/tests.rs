use std::time::Duration;

use coswitch_fabric::Slot;
use insta::assert_snapshot;
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Rect;

use super::{Exit, Viewer};
use crate::replay::{ALL_SLOTS, Recording, Source};
use crate::workload::{self, Options};
use crate::{Control, Settings, Workload, schedulers};

/// Under `fifo`, `a` sends in slots 0 to 3, `b` in 1 and in 4 to 5, and `c` in 20 to 21.
const THREE: &str = "a,0,0,4,0\na,1,1,1,0\nb,0,1,2,1\nb,1,1,1,1\nc,1,0,2,20\n";

fn read(rows: &str) -> Workload {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("coflow,src,dst,size,release\n{rows}")).unwrap();
    workload::read(file.path(), &Options::default(), &Control::default()).unwrap().0
}

/// Twenty shuffles, each between two blocks of ports.
fn shuffles(ports: usize) -> Workload {
    let mut rows = format!("last,{0},{0},1,0\n", ports - 1);
    for coflow in 0..20 {
        let (width, step) = (2 + coflow * 5 % 23, ports.div_ceil(150));
        for (sender, receiver) in (0..width * width).map(|pair| (pair / width, pair % width)) {
            let (src, dst) = ((coflow * 37 + sender) * step % ports, (coflow * 59 + receiver) * step % ports);
            rows += &format!("job{coflow},{src},{dst},{},{}\n", 9 + coflow * coflow % 50, coflow * 2);
        }
    }
    read(&rows)
}

#[test]
fn a_full_link_and_a_circuit_being_set_up_are_named() {
    let plain = read("a,0,2,4,0\nb,1,3,2,0\n");
    let racks = plain.clone().with_racks(&[0, 0, 1, 1], "2".parse().unwrap(), &Control::default()).unwrap();
    let circuits = plain.with_reconfiguration(3).unwrap();
    for (workload, slot, line) in [
        (&racks, 5, "full uplinks: 0   full downlinks: 1"),
        (&circuits, 2, "circuits being set up: 0→2 1→3"),
        (&circuits, 3, "circuits being set up: none"),
    ] {
        with_viewer(workload, "fifo", |viewer| {
            viewer.slot = Slot(slot);
            let mut buffer = Buffer::empty(Rect::new(0, 0, 80, 24));
            viewer.draw(&mut buffer);
            let screen: String = buffer.content.iter().map(|cell| cell.symbol()).collect();
            assert!(screen.contains(line), "{screen}");
        });
    }
}

fn with_viewer(workload: &Workload, scheduler: &str, test: impl FnOnce(&mut Viewer<'_>)) {
    let source = Source::Scheduler(&schedulers::find(scheduler).unwrap(), &Settings::default());
    let recording = Recording::new(workload, source, ALL_SLOTS, &Control::default()).unwrap();
    test(&mut Viewer::new(&recording, scheduler));
}

/// Presses `keys`, in which a line end is Enter, arrows are themselves, and `«»⇤⇥` page and go to the ends.
fn press(viewer: &mut Viewer<'_>, keys: &str) -> Slot {
    for key in keys.chars() {
        let code = match key {
            '\n' => KeyCode::Enter,
            '←' => KeyCode::Left,
            '→' => KeyCode::Right,
            '↑' => KeyCode::Up,
            '↓' => KeyCode::Down,
            '«' => KeyCode::PageUp,
            '»' => KeyCode::PageDown,
            '⇤' => KeyCode::Home,
            '⇥' => KeyCode::End,
            key => KeyCode::Char(key),
        };
        assert_eq!(viewer.press(code.into()), None);
    }
    viewer.slot
}

fn screen_of_size(viewer: &mut Viewer<'_>, width: u16, height: u16) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    viewer.draw(&mut buffer);
    let line =
        |y| (0..width).map(|x| buffer[(x, y)].symbol()).collect::<String>().trim_end().to_owned() + "\n";
    (0..height).map(line).collect()
}

fn screen(viewer: &mut Viewer<'_>, keys: &str) -> String {
    press(viewer, keys);
    screen_of_size(viewer, 80, 24)
}

#[test]
fn two_ports_show_each_queue_in_figures() {
    with_viewer(&read(THREE), "fifo", |viewer| {
        assert_snapshot!("two_ports", screen(viewer, "→"));
        assert_snapshot!("help", screen(viewer, "?"));
    });
}

#[test]
fn many_ports_share_cells_and_can_be_zoomed() {
    with_viewer(&shuffles(150), "sebf", |viewer| {
        assert_snapshot!("150_ports", screen(viewer, "g40\n"));
        assert_snapshot!("following", screen(viewer, "/job4\n"));
        assert_snapshot!("following_closely", screen(viewer, "zzg700\n"));
        assert!(screen(viewer, "ZZZ").contains("┌ VOQs") && screen(viewer, "z").contains("┌ Its VOQs"));
        assert_snapshot!("zoomed", screen(viewer, "g40\nfzzzl"));
        assert_snapshot!("zoomed_to_figures", screen(viewer, "zzllll"));
    });
    with_viewer(&shuffles(4096), "islip", |viewer| assert_snapshot!("4096_ports", screen(viewer, "g900\n")));
}

#[test]
fn a_followed_coflow_is_explained_up_to_the_slot() {
    with_viewer(&read(THREE), "fifo", |viewer| {
        for (keys, now, so_far, holders) in [
            ("/b\n", "sends through its bottleneck, output 1", "0 bottleneck; waited 0", "no other coflow"),
            ("→→", "its last flow, 0→1, waits for a (input)", "1 bottleneck; waited 1 for others", "a for 1"),
            ("⇥", "complete", "3 bottleneck; waited 2 for others", "a for 2"),
            ("⇤", "not yet released", "0 bottleneck; waited 0", "no other coflow"),
        ] {
            let screen = screen(viewer, keys);
            assert!(
                screen.contains(&format!("now:     {now}\nso far:  {so_far}\nheld by: {holders}\n")),
                "{screen}"
            );
        }
    });
}

#[test]
fn names_stay_text() {
    let rows = "=1+1,<b>,x,3,0\n<b>,x,<b>,2,0\n\"a,\"\"b\"\"\",x,x,2,0\n\u{1b}[2J,\u{1b}c,\u{1b}c,1,0\n";
    with_viewer(&read(rows), "fifo", |viewer| {
        let screen = screen(viewer, "");
        assert!(!screen.contains('\u{1b}'));
        assert_snapshot!("names", screen);
    });
}

#[test]
fn keys_go_to_slots_and_events() {
    with_viewer(&read(THREE), "fifo", |viewer| {
        let moves = [
            ("←", 0),
            ("a", 1),
            ("a", 20),
            ("a", 20),
            ("A", 1),
            ("c", 3),
            ("c", 5),
            ("c", 21),
            ("C", 5),
            ("⇥→", 22),
            ("«", 21),
            ("⇤»", 1),
            ("g17\n", 17),
            ("gx\n", 17),
            ("g1,000\n", 22),
            ("/b\n", 1),
            ("c", 5),
            ("c", 5),
            ("a", 1),
            ("↑c", 3),
            ("fc", 5),
            ("/nobody\n", 5),
        ];
        for (keys, slot) in moves {
            assert_eq!(press(viewer, keys), Slot(slot), "after {keys:?}");
        }
        assert!(screen(viewer, "").contains("there is no coflow `nobody`"));
        press(viewer, "g");
        assert_eq!(
            viewer.press(KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL)),
            Some(Exit::Interrupt)
        );
        press(viewer, "\n");
        assert_eq!(viewer.press(KeyCode::Char('q').into()), Some(Exit::Quit));
    });
}

#[test]
fn play_keeps_its_speed_and_stops_at_the_end() {
    with_viewer(&read(THREE), "fifo", |viewer| {
        let mut after = |keys: &str, millis: u64| {
            press(viewer, keys);
            viewer.elapse(Duration::from_millis(millis));
            (viewer.slot.0, viewer.playing)
        };
        assert_eq!(after("", 500), (0, false));
        assert_eq!(after(" ", 250), (2, true));
        assert_eq!(after("", 250), (5, true));
        assert_eq!(after("-", 1000), (8, true));
        assert_eq!(after(" ", 1000), (8, false));
        assert_eq!(after("+++ ", 1000), (22, false));
    });
}

#[test]
fn any_size_of_terminal_is_drawn() {
    for workload in [read("a,0,0,1,0\n"), read(THREE), shuffles(150)] {
        with_viewer(&workload, "fifo", |viewer| {
            for keys in ["", "↓f", "zzzzzzzzzjjll", "ZZZ⇥↓f", "?"] {
                press(viewer, keys);
                for (width, height) in [0, 1, 7, 59, 60, 61, 300]
                    .into_iter()
                    .flat_map(|width| [0, 1, 11, 12, 13, 90].map(|height| (width, height)))
                {
                    let screen = screen_of_size(viewer, width, height);
                    assert_eq!(
                        screen.contains("busy") || screen.contains("Keys"),
                        width >= 60 && height >= 12
                    );
                }
            }
        });
    }
}
