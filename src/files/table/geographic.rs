//! Recognises the columns of surveys and tracks, which are named for directions on the ground and not for axes.

use super::columns::plain_words;

const EAST: &str = "x east easting eastings rechtswert";
const NORTH: &str = "y north northing northings hochwert";
const UP: &str = "z up height elevation elev ele altitude alt level höhe";
const LONGITUDE: &str = "lon long lng longitude";
const LATITUDE: &str = "lat latitude";
/// Each word is looked for in every name, so a wider header is not searched.
const MAX_NAMES: usize = 200;

/// The column whose name is one of these words, if there is just one. Words that come earlier are preferred.
fn column_named(names: &[String], words: &str) -> Option<usize> {
    words.split(' ').find_map(|word| {
        let mut columns = (0..names.len()).filter(|&column| plain_words(&names[column]) == word);
        columns.next().filter(|_| columns.next().is_none())
    })
}

fn columns_named(names: &[String], words: [&str; 3]) -> Option<Vec<usize>> {
    words.into_iter().map(|words| column_named(names, words)).collect()
}

/// The columns to take as x, y and z: east, north and up, or north, east and down. Both are right-handed.
pub fn local_axes(names: &[String]) -> Option<Vec<usize>> {
    // Beside a width, a height is a size.
    if names.len() > MAX_NAMES || column_named(names, "width").is_some() {
        return None;
    }
    [[EAST, NORTH, UP], ["e", "n", "u h z"], ["north northing", "east easting", "down depth"]]
        .into_iter()
        .find_map(|words| columns_named(names, words))
}

/// The columns of the longitude, the latitude and the height.
pub fn angular_axes(names: &[String]) -> Option<Vec<usize>> {
    columns_named(&names[..names.len().min(MAX_NAMES)], [LONGITUDE, LATITUDE, UP])
}
