//! A table or a file of keys gives the clean file's result, or a message that names the doubt.

use serde_json::{Value, json};

use crate::support::Folder;

const SORT: &str = "fabric: rasob, rows: 2, columns: 4, key_bits: 16";
const NOC: &str = "fabric: noc";
const ROUTER: &str = "fabric: hopfield, ports: 4";
const ANTS: &str = "fabric: aco, ants: 10";

fn with_input(entries: &str, input: &str) -> Folder {
    let folder = Folder::with_design(&format!("{entries}, input: i.txt"));
    folder.write("i.txt", input);
    folder
}

fn result(entries: &str, input: &str) -> Value {
    let result = with_input(entries, input).json("sim d.yaml")["result"].take();
    assert!(result.is_object(), "{input}");
    result
}

fn assert_refused(entries: &str, cases: &[(&str, &str)]) {
    for (input, cause) in cases {
        let said = with_input(entries, input).refusal("sim d.yaml");
        assert!(said.contains(cause) && said.contains("fix: "), "{input}\n{said}");
    }
}

#[test]
fn keys_that_may_have_separators_are_refused() {
    assert_refused(
        SORT,
        &[
            ("1,024, 17, 2,048\n", "line 1: `1,024` may be one number or several"),
            ("1,024,\n17,\n2,048,\n", "line 1: `1,024` may be"),
            ("1,024\n", "`1,024` may be"),
            ("1,024\n17\n70,000\n", "`1,024` may be"),
            ("17\n70,500\n", "line 2: `70,500` may be"),
            ("[1,234, 17]", "`1,234` may be"),
            ("1,234,567", "`1,234,567` may be"),
            ("1,024,17,2,048", "`1,024` may be"),
            ("17\n1\u{202f}024\n", "line 2: `1 024` may be"),
            ("3;1,5;2,25", "`1,5` may be"),
            ("\"1,5\"\n\"2,5\"", "`1,5` may be"),
            ("key\n1,024\n", "2 cells"),
        ],
    );
}

#[test]
fn keys_that_leave_no_doubt_are_read() {
    for input in [
        "300,100,200",
        "300, 100, 200,",
        "0300,0100\n0200",
        "sep=;\n300;100;200",
        "Key\n300\n100\n200",
        ",key,note\n0,300,a b\n1,100,\n2,200,7",
    ] {
        assert_eq!(result(SORT, input)["sorted"], json!([100, 200, 300]), "{input}");
    }
    assert_eq!(result(SORT, "1,234 5,6")["sorted"], json!([1, 5, 6, 234]));
    assert_eq!(result(SORT, "100,024,007,001")["sorted"], json!([1, 7, 24, 100]));
}

#[test]
fn ordinary_traces_give_the_clean_result() {
    let clean = result(NOC, "0 1 2 8\n4 3 12 2\n9 15 0 4\n");
    assert_eq!((&clean["packets_sent"], &clean["mean_latency"]), (&json!(3), &json!(9.0)));
    for input in [
        "timestamp,src_id,dst_id,num_flits\n0,1,2,8\n4,3,12,2\n9,15,0,4\n",
        "tick,src,dst,flits\n0,1,2,8\n4,3,12,2\ntick,src,dst,flits\n9,15,0,4\n",
        ",cycle,src,dst,flits\n0,0,1,2,8\n1,4,3,12,2\n2,9,15,0,4\n",
        "Cycle,Source node,Destination node,Flits\n0,1,2,8\n4,3,12,2\n9,15,0,4\n",
        "cycle,src,dst,flits,note\n0,1,2,8,cache miss\n4,3,12,2,\n9,15,0,4,reply\n",
        "kind\tdst\tsrc\tsize\ttime\nread\t2\t1\t8\t0\n\t12\t3\t2\t4\nno data\t0\t15\t4\t9\n",
        "0 1 2 8 read\n4 3 12 2 write\n9 15 0 4 read\n",
        "0,1,2,8,cache miss\n4,3,12,2,\n9,15,0,4,reply\n",
        "0\t\t1\t2\t8\n4\t\t3\t12\t2\n9\t15\t0\t4\n",
    ] {
        assert_eq!(result(NOC, input), clean, "{input}");
    }
}

#[test]
fn a_trace_is_not_taken_for_a_table() {
    let lines = "0 1 0 1 3\n2 3 1 1 0\n5 2 0 1 7\n";
    let named = format!("# cycle source destination flits class\n{lines}");
    assert_eq!(result(NOC, &named)["packets_sent"], 3);
    assert_refused(NOC, &[(lines, "`traffic: trace`")]);
}

#[test]
fn a_negative_field_of_a_table_takes_its_default() {
    assert_eq!(result(NOC, "0 15 0.02 -1 -1 -1 -1\n"), result(NOC, "0 15 0.02\n"));
}

#[test]
fn traffic_whose_columns_are_in_doubt_is_refused() {
    assert_refused(
        NOC,
        &[
            (
                "% src\tdst\tpir\tpor\n0\t15\t\t0.5\n",
                "line 2: two tabs together may hold an empty cell",
            ),
            ("0\t1\t\t8\n", "two tabs together"),
            ("cycle\tsrc\tdst\tflits\n0\t1\t\t8\n", "the cell under `dst` is empty"),
            (
                "# src dst cycle flits\n1 2 3 4\n",
                "line 1: this comment names the columns in another order",
            ),
            ("cycle,src,dst,bytes\n0,1,2,64\n", "`bytes` may be the size"),
            ("time (ns),src,dst,flits\n0,1,2,8\n", "no column gives a trace's `cycle`"),
            ("src,dst,pir,start\n0,1,0.1,50\n", "`start` is no column of a table"),
            ("0 1 2 read 8\n", "the size may be the number after `read`"),
            ("My trace\n0 1 2 8\n", "line 1: `My trace` is neither data nor"),
        ],
    );
}

#[test]
fn messages_and_networks_may_have_headings() {
    let clean = result(ROUTER, "0 3\n2 1\ndead 0 0\n");
    for input in [
        "0->3\n2→1\ndead 0 0\n",
        "dst src\n3 0\n1 2\ndead 0 0\n",
        ",Source port,Destination port,note\n0,0,3,a b\n1,2,1,\ndead,0,0\n",
    ] {
        assert_eq!(result(ROUTER, input), clean, "{input}");
    }
    assert_refused(
        ROUTER,
        &[
            ("# dst src\n3 0\n", "another order"),
            ("id\tsrc\tdst\n1\t\t3\n", "under `src` is empty"),
        ],
    );
    let folder = with_input("fabric: hopfield, network: n.csv", "0 0\n");
    folder.write("n.csv", "Source,Target\nin0,a\na,out0\n");
    assert_eq!(folder.json("sim d.yaml")["result"]["routes"], json!([[0]]));
}

#[test]
fn instances_whose_numbers_are_in_doubt_are_refused() {
    let cities = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n";
    assert_refused(
        ANTS,
        &[
            (
                &format!("{cities}2 3,000 4,000\n"),
                "line 5: the comma in `3,000` may mark thousands",
            ),
            ("2\n0 1,024\n1 0\n0 1\n1 0\n", "line 2: `1,024` may be"),
            ("1,200 5\n1,100 2\n1,500 9\n", "line 1: `1,200` may be"),
            ("1,,3,4\n1,2,,4\n9,9,9,\n", "line 1: a cell is empty"),
        ],
    );
    assert_eq!(result(ANTS, &format!("{cities}2 3,000 4,0\n"))["cost"], 10);
}
