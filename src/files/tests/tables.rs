//! Tables, as various programs write them.

use super::{flat, notices, parse, parse_with, refuses, segments};

const PATH: [[f64; 6]; 2] = [[1.5, -2.0, 3.0, 1234.25, 5.0, 6.0], [1234.25, 5.0, 6.0, 7.0, 8.0, 0.125]];

pub const SPREADSHEET: &str = "sep=;\nMesswerte für x und y;;;\n;;;\n\"Notiz\";Z (mm);X [mm];y_mm\n\"zwei;\nZeilen\";3;1,5;-2\n\
    ;6;1.234,25;5\nc;0,125;7;8\n;;;\n";

#[test]
fn points_are_read_as_each_program_writes_them() {
    for text in [
        SPREADSHEET,
        "x,y,z\n1.5,-2,3\n1234.25,5,6\n7,8,.125",
        "1.5, -2, 3\n1234.25, 5, 6\n7, 8, 0.125\n",
        "1.5,-2,3,\n1234.25,5,6,\n7,8,0.125,\n",
        "1,5\t-2\t3\n1234,25\t5\t6\n7\t8\t0,125\n",
        "1,5 -2 3\n1234,25 5 6\n7 8 0,125\n",
        "  1.5   -2\t3 # first\n# a remark\n1234.25 5 6\n7 8 1.25D-01\n",
        "\"X\",\"Y\",\"Z\"\n\"1,5\",\"\u{2212}2\",\"3\"\n\"1 234,25\",\"5\",\"6\"\n\"7\",\"8\",\"0,125\"\n",
        "x,y,z\n1.5,-2,3\n\"1,234.25\",5,6\n7,8,0.125\n",
        ",z,y,x,label\n0,3,-2,1.5,a\n1,6,5,1234.25,Part #2\n2,0.125,8,7,\n",
        ",0,1,2\n0,1.5,-2.0,3.0\n1,1234.25,5.0,6.0\n2,7.0,8.0,0.125\n",
        "0,1,2\n1.5,-2.0,3.0\n1234.25,5.0,6.0\n7.0,8.0,0.125\n",
        "# z y x\n3e0,-2e0,1.5e0\n6,5,1234.25\n0.125,8,7\n",
        "# Curve 0 of 1, 3 points\n# x y z type\n1.5 -2 3 i\n1234.25 5 6 i\n7 8 0.125 o\n\n\n",
        "x (m)  y (m)  z (m)\n1.5 -2 3\n1234.25 5 6\n7 8 0.125\n",
        "x,y,z\n1.5,(2),3\n1234.25,5,6\n7,8,0.125\n",
        "1.5,2-,3\n1234.25,5,6\n7,8,0.125\n",
        "x;y;z\nmm;mm;mm\n1.5;-2;3\n1234.25;5;6\n7;8;0.125\n",
        "Survey of 12 May 2024, run 3\n3\n1.5 -2 3\n1234.25 5 6\n7 8 0.125\n",
        "The x y and z of each point\n1.5 -2 3\n1234.25 5 6\n7 8 0.125\n",
        "east,north,height\n1.5,-2,3\n1234.25,5,6\n7,8,0.125\n",
        "x,y,z\r\r\n1.5,-2,3\r\r\n1234.25,5,6\r\r\n7,8,0.125\r\r\n",
        "# Columns: time tx ty tz qx qy qz qw\n0 1.5 -2 3 0 0 0 1\n1 1234.25 5 6 0 0 0 1\n2 7 8 0.125 0 0 0 1\n",
        "0 1.5 -2 3 0 0 0 1\n1 1234.25 5 6 0 0.6 0 0.8\n2 7 8 0.125 1 0 0 0\n",
        "#t,v_R_x [m/s],v_R_y [m/s],v_R_z [m/s],p_R_x [m],p_R_y [m],p_R_z [m]\n0,0,0,0,1.5,-2,3\n1,0,0,0,1234.25,5,6\n2,0,0,0,7,8,0.125\n",
        "\"x\" \"y\" \"z\"\n\"4\" 1.5 -2 3\n\"9\" 1234.25 5 6\n\"11\" 7 8 0.125\n",
        "name,x,y,z\na,1.5,-2,3\nb,1234.25,5,6\nc,7,8,0.125\nSum:,1242.75,11,9.125\nMax,1234.25,8,6\n",
        "point_id,x,y,z\n1,1.5,-2,3\n2,1234.25,5,6\n3,7,8,0.125 # the last, for now\n",
        "n,x,y,z,\n#1,1.5,-2,3,\n#2,1234.25,5,6,\n#3,7,8,0.125,\n",
        "#,x,y,z,x_err\n1,1.5,-2,3,0\n2,1234.25,5,6,0\n3,7,8,0.125,0\n",
    ] {
        assert_eq!(segments("a.csv", text), PATH, "{text:?}");
    }
}

#[test]
fn segments_are_read_under_each_naming() {
    let rows = "1.5,-2,3,1234.25,5,6\n\n1234.25,5,6,7,8,0.125\n";
    for header in [
        "",
        "x0,y0,z0,x1,y1,z1\n",
        "X1,Y1,Z1,X2,Y2,Z2\n",
        "x_0 (m),y_0 (m),z_0 (m),x_1 (m),y_1 (m),z_1 (m)\n",
        "x,y,z,xend,yend,zend\n",
        "px,py,pz,qx,qy,qz\n",
        "0,1,2,3,4,5\n",
        "StartX,StartY,StartZ,EndX,EndY,EndZ\n",
    ] {
        assert_eq!(segments("a.csv", format!("{header}{rows}")), PATH, "{header}");
    }
    assert_eq!(segments("a.txt", "100,5 200,5 300,5\n1,5 250,5 350,5\n"), [[100.5, 200.5, 300.5, 1.5, 250.5, 350.5]]);
    assert_eq!(segments("a.csv", "x2,x1,y2,y1,z2,z1,id\n4,1,5,2,6,3,a\n"), [[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]]);
}

#[test]
fn polylines_break_at_blanks_nan_and_ids() {
    for between in ["\n", ",,\n", "nan,NaN,nan\n", "9,,9\n", "#N/A,#N/A,#N/A\n", "x,y,z\n"] {
        let found = segments("a.csv", format!("x,y,z\n0,0,0\n1,0,0\n{between}2,0,0\n3,0,0\n"));
        assert_eq!(found.iter().map(|segment| segment[0]).collect::<Vec<f64>>(), [0.0, 2.0], "{between}");
    }
    assert_eq!(segments("a.csv", "ID,x,y,z\na,0,0,0\n\na,1,0,0\n\nb,2,0,0\n\nb,3,0,0\n").len(), 2);
}

#[test]
fn missing_value_in_a_segment_row_keeps_the_numbering() {
    let model = parse("a.csv", "0,0,0,1,1,nan\n0,0,0,2,2,2\n").unwrap();
    assert_eq!((model.segments.len(), model.notices.len()), (2, 1));
}

#[test]
fn table_with_no_segments_says_why() {
    for (text, words) in [
        ("", "no geometry"),
        ("x0,y0,z0,x1,y1,z1\n", "no geometry"),
        ("1,2,3\n", "only points"),
        ("id,x,y,z\n1,0,0,0\n2,1,1,1\n", "change of id"),
    ] {
        assert!(parse("a.csv", text).unwrap().notices[0].contains(words), "{text}");
    }
}

#[test]
fn ambiguous_comma_needs_a_decimal_mark() {
    let text = "1,234\t0\t0\n2,500\t0\t0\n";
    refuses("a.tsv", text, "decimals or thousands");
    for (mark, x) in [("comma", 1.234), ("point", 1234.0)] {
        assert_eq!(flat(&parse_with(&format!("a.tsv --decimal {mark}"), text).unwrap())[0][0], x);
    }
    notices("a.csv", "1.234;20;0\n2.500;30;0\n", "the point is taken to mark decimals");
    notices("a.csv", "1,234;2,000;0\n2,500;3,125;0\n", "the comma is taken to mark decimals");
}

#[test]
fn columns_and_id_are_chosen_by_name_or_number() {
    let named = "run,Height (m),east,north\na,3,1.5,-2\na,6,1234.25,5\na,0.125,7,8\nb,0,0,0\n";
    for flags in ["--columns east,north,height --id run", "--columns 3,4,2 --id 1", "--columns 3,4,2 --id RUN"] {
        assert_eq!(flat(&parse_with(&format!("a.csv {flags}"), named).unwrap()), PATH, "{flags}");
    }
    let poses = "1 0 0 1.5 0 1 0 -2 0 0 1 3\n1 0 0 1234.25 0 1 0 5 0 0 1 6\n1 0 0 7 0 1 0 8 0 0 1 0.125\n";
    refuses("a.txt", poses, "KITTI");
    assert_eq!(flat(&parse_with("a.txt --columns 4,8,12", poses).unwrap()), PATH);
    for (flags, words) in [
        ("--columns east,north,up", "no column \"up\""),
        ("--columns 2,3,9", "no column \"9\""),
        ("--columns 2,3", "three columns"),
        ("--columns 0,1,2", "no column \"0\""),
        ("--columns 2,3,4 --id lap", "no column \"lap\""),
    ] {
        let message = format!("{:#}", parse_with(&format!("a.csv {flags}"), named).unwrap_err());
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn ids_keep_their_marks_and_quotes() {
    for (name, [a, b]) in [
        ("id", ["#1", "#2"]),
        ("id", ["Lap # 1", "Lap # 2"]),
        ("id", ["B", "B'"]),
        ("id", ["5", "5\""]),
        ("id", ["#ff8800", "#0088ff"]),
        ("TrackID", ["7", "8"]),
        ("drone_id", ["7", "8"]),
        ("particle", ["mean", "min"]),
    ] {
        for separator in [",", "\t", " "].into_iter().filter(|separator| !a.contains(separator)) {
            let rows = [[name, "x;y;z"], [a, "0;0;0"], [a, "1;0;0"], [b, "2;0;0"], [b, "3;0;0"]];
            for text in [rows.map(|[id, point]| [id, point]), rows.map(|[id, point]| [point, id])] {
                let text = text.map(|row| row.join(";").replace(';', separator)).join("\n");
                assert_eq!(
                    segments("a.txt", &text).iter().map(|segment| segment[0]).collect::<Vec<_>>(),
                    [0.0, 2.0],
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn point_clouds_get_a_notice_and_segments_none() {
    notices("a.xyz", "0.5 0 0 255 128 0\n1.5 0 2 0 64 200\n", "with colours");
    notices("a.xyz", "5 0 0 0 0.6 0.8\n6 0 2 1 0 0\n", "with normals");
    assert!(parse("a.csv", "1.5,-2,3,1234.25,5,6\n4,5,6,7,8,0.125\n").unwrap().notices.is_empty());
}

#[test]
fn long_comments_and_wide_rows_are_bounded() {
    let text = format!("{}# z y x\n3 -2 1.5\n6 5 1234.25\n0.125 8 7\n", "# a note\n".repeat(5000));
    assert_eq!(segments("a.txt", text), PATH);
    refuses("a.csv", "a,".repeat(1_100_000), "over 1048576 fields");
}

#[test]
fn ambiguous_or_damaged_table_names_the_cause() {
    for (text, words) in [
        ("1,2,3,4\n5,6,7,8\n", "line 1: 4 columns with no header"),
        ("x,y\n1,2\n3,4\n", "no column z"),
        ("t,x,y\n0,1,2\n1,3,4\n", "no column z"),
        ("1,2\n3,4\n", "three numbers"),
        ("x0,y0,z0,x1,y1\n1,2,3,4,5\n", "no column z1"),
        ("x,y,z,x,y,z\n1,2,3,4,5,6\n", "both x"),
        ("x1,y1,z1,x2,y2,z2,x3,y3,z3\n1,2,3,4,5,6,7,8,9\n", "too many points"),
        ("x,y,z\n1,2,3\n4,five,6\n", "line 3: \"five\" in column 2 is not a number"),
        ("1,two,3\n4,5,6\n7,8,9\n", "line 1: \"two\" is not a number"),
        ("1,2\n4,5,6\n7,8,9\n", "line 1: the row has 2 fields"),
        ("x,y,z\n1,5,2,5,3,5\n", "line 2: the table has 3 columns, but the row has 6"),
        ("x,y,z\n1,2,3\n4,5\n", "line 3: the table has 3 columns, but the row has 2"),
        ("x,y,z\n1,2,3\n4,5,", "cut short"),
        ("x;y;z\n1,5;2;3\n4.5;5;6\n", "line 3: \"4.5\" has a different decimal mark"),
        ("x,y,z,n\n1,2,3,\"open\n4,5,6,a\n7,8,9,b\n", "line 2: a quote is never closed"),
    ] {
        refuses("a.csv", text, words);
    }
}

#[test]
fn tracks_that_take_turns_are_joined_by_id() {
    let tracks = |count: u32, name: &str, gap: &str| {
        let frame = |time| (0..count).map(|id| format!("{time},p{id},{time},{id},0\n")).collect::<String>() + gap;
        format!("frame_id,{name},x,y,z\n{}", (0..3).map(frame).collect::<String>())
    };
    for (count, name, gap) in [
        (2, "id", ""),
        (2, "track_id", "\n"),
        (5000, "particle", ""),
        (3, "marker", ""),
        (2, "drone_id", ""),
        (3, "callsign", ""),
    ] {
        let steps = (0..count).flat_map(|id| [0.0, 1.0].map(|x| [x, id.into(), 0.0, x + 1.0, id.into(), 0.0]));
        assert_eq!(segments("a.csv", tracks(count, name, gap)), steps.collect::<Vec<_>>(), "{name}");
        notices("a.csv", tracks(count, name, gap), "take turns");
    }
    let with_gap = tracks(2, "id", "").replace("1,p0,1,0,0", "1,p0,,,");
    assert_eq!(segments("a.csv", with_gap).iter().map(|ends| ends[1]).collect::<Vec<_>>(), [1.0, 1.0]);
}

#[test]
fn an_id_that_only_comes_back_is_no_track() {
    assert_eq!(segments("a.csv", "id,x,y,z\na,0,0,0\na,1,0,0\nb,2,0,0\nb,3,0,0\na,4,0,0\na,5,0,0\n").len(), 3);
    assert_eq!(segments("a.csv", "point_id,x,y,z\n1,0,0,0\n2,1,0,0\n1,2,0,0\n2,3,0,0\n").len(), 3);
    assert_eq!(segments("a.csv", "t,sensor_id,x,y,z\n0,1,0,0,0\n1,2,1,0,0\n2,1,2,0,0\n3,2,3,0,0\n").len(), 3);
    refuses("a.csv", "x,y,z\n0,0,0\n1e25,1,1\n", "line 3: a coordinate's size");
}

#[test]
fn coordinates_that_are_plain_to_a_person_are_read() {
    for text in [
        "TIME;X;Y;Z\nDAYS;M;M;M\n;well;well;well\n1.7.1999;1.5;-2;3\n2.7.1999;1234.25;5;6\n3.7.1999;7;8;0.125\n",
        "P0,1.5,-2,3\nP1,1234.25,5,6\nP2,7,8,0.125\n",
        "1.5 -2 3 kerb\n1234.25 5 6 kerb\n7 8 0.125 tree\n",
        "101,1.5,-2,3,kerb\n102,1234.25,5,6,kerb\n103,7,8,0.125,tree\n",
        "name,a,b,c\nP0,1.5,-2,3\nP1,1234.25,5,6\nP2,7,8,0.125\n",
        "time,east,north,up\n0,1.5,-2,3\n5,1234.25,5,6\n7,7,8,0.125\n",
        "Northing (m),Easting (m),Elevation (m)\n-2,1.5,3\n5,1234.25,6\n8,7,0.125\n",
        "t,north_m,east_m,down_m\n0,1.5,-2,3\n5,1234.25,5,6\n7,7,8,0.125\n",
        "t,x,y,altitude\n0,1.5,-2,3\n5,1234.25,5,6\n7,7,8,0.125\n",
    ] {
        assert_eq!(segments("a.csv", text), PATH, "{text:?}");
    }
    assert_eq!(segments("a.csv", "a,0,0,0\na,1,0,0\nb,2,0,0\nb,3,0,0\n").len(), 2);
}

#[test]
fn a_table_with_a_header_is_never_said_to_have_none() {
    for (text, words) in [
        ("time,lat,lon,ele\n0,47.1,8.2,400\n1,47.2,8.3,410\n2,47.3,8.4,420\n", "\"lat\" and \"lon\" are angles"),
        ("p,q,r,s\n1,2,3,4\n5,6,7,8\n", "does not name x, y and z, but \"p\", \"q\""),
        ("p,q\n1,2,3,4\n5,6,7,8\n", "no line above names"),
        ("# p q r s\n1 2 3 4\n5 6 7 8\n", "no line above names"),
        ("x,y,width,height\n1,2,3,4\n", "no column z"),
    ] {
        refuses("a.csv", text, words);
    }
    refuses("a.x3d", "<?xml version=\"1.0\"?>\n<X3D>\n<Coordinate point=\"0 0 0 1 0 0\"/>", "an X3D model");
    refuses("a.step", "ISO-10303-21;\n", "cascadio");
}
