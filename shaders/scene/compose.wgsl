// Takes the camera to the space of each instance that is to be visited, once for all of its clusters.
// It is the twin of `View::pivot_for`, `View::volume_about` and `ViewUniform::about`.

const ERROR_PER_TERM: f32 = 9.536743e-7;
const MAX_VALUE: f32 = 1e36;
// `Grid::last_cell`, for a raw grid and for an exact one.
const LAST_RAW_CELL: f32 = 805306368.0;
const LAST_EXACT_CELL: f32 = 12582910.0;

@group(0) @binding(0) var<storage, read> lists: array<List, 3>;
@group(0) @binding(1) var<storage, read> spheres: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> visits: array<Visit>;
@group(0) @binding(3) var<storage, read_write> composed: array<Composed>;
// Not a uniform: lavapipe would make constants of its values, and compile this again for every camera.
@group(1) @binding(0) var<storage, read> camera: Camera;

// How many times `fresh` goes into `point`. `fresh` is what `column` adds to the columns before it, if anything.
fn steps_along(point: vec3f, fresh: vec3f, column: vec3f) -> f32 {
    let least: f32 = max(1e-9 * dot(column, column), 1e-30);
    return select(0.0, dot(point, fresh) / max(dot(fresh, fresh), least), dot(fresh, fresh) > least);
}

// The step in object space that comes closest to `goal`, by Gram and Schmidt. The matrix may flatten.
fn preimage(x: vec3f, y: vec3f, z: vec3f, goal: vec3f) -> vec3f {
    let fresh_y: vec3f = y - x * steps_along(y, x, x);
    let fresh_z: vec3f = z - x * steps_along(z, x, x) - fresh_y * steps_along(z, fresh_y, y);
    let along_z: f32 = steps_along(goal, fresh_z, z);
    let along_y: f32 = steps_along(goal - z * along_z, fresh_y, y);
    return vec3f(steps_along(goal - z * along_z - y * along_y, x, x), along_y, along_z);
}

// The instance's transform, from its anchor to the camera's pivot.
fn transform_of(row: u32) -> WideMatrix {
    let own: Instance = instances[row];
    var place: Wide = add(
        exact_sum(direction(spheres[row].xyz), -direction(camera.pivot_high)),
        exact_sum(direction(own.place_middle), -direction(camera.pivot_middle)),
    );
    place = exact_sum(place.high, place.low + direction(own.place_low - camera.pivot_low));
    return WideMatrix(
        Wide(direction(own.x), direction(own.x_low.xyz)),
        Wide(direction(own.y), direction(own.y_low.xyz)),
        Wide(direction(own.z), direction(own.z_low.xyz)),
        place,
    );
}

// One of the camera's rows, for the instance. `across` is its transform, transposed and without the last column.
fn placed(across: WideMatrix, number: u32) -> vec4f {
    let row: Wide = camera.rows[number];
    let constant: Wide = Wide(vec4f(vec3f(), row.high.w), vec4f(vec3f(), row.low.w));
    return apply(WideMatrix(across.x, across.y, across.z, constant), row).high;
}

// A plane too far off for f32, or flattened away, keeps only its side.
fn unit_plane(plane: vec4f) -> vec4f {
    let size: f32 = segclip_most(abs(plane.xyz));
    if size <= max(abs(plane.w) / MAX_VALUE, SEGCLIP_TINY) {
        return vec4f(vec3f(), select(1.0, -1.0, plane.w < 0.0));
    }
    return plane / size / length(plane.xyz / size);
}

fn terms_of(trio: SegclipTrio) -> vec3f {
    return segclip_dots(SegclipTrio(abs(trio.x), abs(trio.y), abs(trio.z)), direction(vec3f(1.0)));
}

// Chooses the cell to measure from, and gives the transform from there, as `placed` takes it.
fn settle(row: u32, place: u32) -> WideMatrix {
    let own: WideMatrix = transform_of(row);
    var goal: vec3f = camera.axis * clamp(dot(own.w.high.xyz, camera.axis), camera.along.x, camera.along.y) - own.w.high.xyz;
    goal = select(goal, vec3f(), length(goal) <= camera.width);
    let anchor: vec3f = vec3f(instances[row].x_low.w, instances[row].y_low.w, instances[row].z_low.w);
    let pivot: vec3f = anchor + preimage(own.x.high.xyz, own.y.high.xyz, own.z.high.xyz, goal);
    let step: f32 = instances[row].grid_step;
    let reach: f32 = step * select(LAST_EXACT_CELL, LAST_RAW_CELL, (instances[row].counts & 0x100u) != 0u);
    let cell: vec3f = round(clamp(pivot, vec3f(-reach), vec3f(reach)) / step);
    composed[place].cell = vec3i(cell);
    composed[place].grid_step = step;

    let offset: Wide = apply(own, exact_sum(direction(cell * step), -direction(anchor)));
    let high: mat4x4f = transpose(mat4x4f(own.x.high, own.y.high, own.z.high, offset.high));
    let low: mat4x4f = transpose(mat4x4f(own.x.low, own.y.low, own.z.low, offset.low));
    return WideMatrix(Wide(high[0], low[0]), Wide(high[1], low[1]), Wide(high[2], low[2]), Wide());
}

// Sets what follows from the rows: the bounds on rounding, and on coordinates.
fn bound(place: u32) {
    let low: SegclipTrio = composed[place].view.low;
    let a: vec4f = composed[place].view.a;
    let low_terms: vec3f = terms_of(low);
    let facing_terms: vec3f = terms_of(composed[place].view.high);
    var high_terms: vec3f = vec3f(low_terms.xy + dot(abs(a.xyz), vec3f(1.0)), facing_terms.z);
    // The terms of a section plane come to less than 2.
    let least: f32 = select(1.0, 2.0, camera.plane_count > 6u);
    let max_coordinate: f32 = MAX_VALUE / max(segclip_most(max(low_terms, facing_terms)), least);
    let constant: f32 = 1.0 + abs(a.w) + max(abs(low.x.w), abs(low.y.w));
    let size_floor: f32 = constant / max(min(high_terms.x, high_terms.y), constant / max_coordinate);
    if all(camera.view.a.xyz == vec3f()) {
        high_terms.z = max(high_terms.z, 1.0 / size_floor);
    }
    composed[place].view.low_error = low_terms * ERROR_PER_TERM;
    composed[place].view.high_error = high_terms * ERROR_PER_TERM;
    composed[place].view.size_floor = size_floor;
    composed[place].view.max_coordinate = max_coordinate;
}

@compute @workgroup_size(64)
fn compose(@builtin(global_invocation_id) id: vec3u) {
    let place: u32 = id.x;
    let list: List = lists[VISIT_LIST];
    if place >= list.survivors {
        // The dispatch over the visits is a whole number of columns.
        if place < list.x * list.y {
            visits[place].count = 0u;
        }
        return;
    }
    let row: u32 = visits[place].composed;
    visits[place].composed = place;
    composed[place].view = camera.view;
    composed[place].view.instance = camera.first_instance + row;

    let across: WideMatrix = settle(row, place);
    // One row at a time, which saves registers. A trio is stored when its last row is done.
    var trio: SegclipTrio;
    for (var number: u32 = 0u; number < 1u + (camera.plane_count + 2u) / 3u * 3u; number++) {
        let fresh: vec4f = placed(across, number);
        trio = SegclipTrio(trio.y, trio.z, select(fresh, unit_plane(fresh), number > 6u));
        if number == 2u { composed[place].view.low = trio; }
        if number == 5u { composed[place].view.high = trio; }
        if number == 6u { composed[place].view.a = fresh; }
        if number > 6u && number % 3u == 0u { composed[place].view.sections[number / 3u - 3u] = trio; }
    }
    bound(place);
}
