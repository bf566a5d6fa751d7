// Transforms the view to the object space of each instance that survived culling, once for all of its clusters.
// It is the twin of `View::pivot_for`, `View::volume_about` and `ViewUniform::about`.

const ERROR_PER_TERM: f32 = 9.536743e-7;
const MAX_VALUE: f32 = 1e36;
// `Grid::last_cell`, for a grid whose clusters share one origin, and for any other.
const LAST_CELL_WITH_ONE_ORIGIN: f32 = 805306368.0;
const LAST_EXACT_CELL: f32 = 12582910.0;

@group(0) @binding(0) var<storage, read> lists: array<FinishedDispatch, 3>;
@group(0) @binding(1) var<storage, read> spheres: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> tasks: array<GroupTask>;
@group(0) @binding(3) var<storage, read_write> views: array<InstanceView>;
// Not a uniform: lavapipe would make constants of its values, and compile this again for every camera.
@group(1) @binding(0) var<storage, read> camera: Camera;

// How many times `residual` goes into `point`. `residual` is what `column` adds to the columns before it, if anything.
fn projection_factor(point: vec3f, residual: vec3f, column: vec3f) -> f32 {
    let least: f32 = max(1e-9 * dot(column, column), 1e-30);
    return select(0.0, dot(point, residual) / max(dot(residual, residual), least), dot(residual, residual) > least);
}

// The step in object space that comes closest to `goal`, by Gram and Schmidt. The matrix may flatten.
fn preimage(x: vec3f, y: vec3f, z: vec3f, goal: vec3f) -> vec3f {
    let orthogonal_y: vec3f = y - x * projection_factor(y, x, x);
    let orthogonal_z: vec3f = z - x * projection_factor(z, x, x) - orthogonal_y * projection_factor(z, orthogonal_y, y);
    let along_z: f32 = projection_factor(goal, orthogonal_z, z);
    let along_y: f32 = projection_factor(goal - z * along_z, orthogonal_y, y);
    return vec3f(projection_factor(goal - z * along_z - y * along_y, x, x), along_y, along_z);
}

// The instance's transform, from its anchor to the camera's pivot.
fn transform_of(row: u32) -> DoubleMatrix {
    let instance: Instance = instances[row];
    var position: DoubleFloat = add(
        exact_sum(direction(spheres[row].xyz), -direction(camera.pivot_high)),
        exact_sum(direction(instance.position_middle), -direction(camera.pivot_middle)),
    );
    position = exact_sum(position.high, position.low + direction(instance.position_low - camera.pivot_low));
    return DoubleMatrix(
        DoubleFloat(direction(instance.x), direction(instance.x_low.xyz)),
        DoubleFloat(direction(instance.y), direction(instance.y_low.xyz)),
        DoubleFloat(direction(instance.z), direction(instance.z_low.xyz)),
        position,
    );
}

// One of the camera's rows, for the instance. `transposed` is its transform, transposed and without the last column.
fn row_in_object_space(transposed: DoubleMatrix, number: u32) -> vec4f {
    let row: DoubleFloat = camera.rows[number];
    let constant: DoubleFloat = DoubleFloat(vec4f(vec3f(), row.high.w), vec4f(vec3f(), row.low.w));
    return apply(DoubleMatrix(transposed.x, transposed.y, transposed.z, constant), row).high;
}

// A plane too far off for f32, or flattened away, keeps only its side.
fn unit_plane(plane: vec4f) -> vec4f {
    let size: f32 = segclip_max_component(abs(plane.xyz));
    if size <= max(abs(plane.w) / MAX_VALUE, SEGCLIP_TINY) {
        return vec4f(vec3f(), select(1.0, -1.0, plane.w < 0.0));
    }
    return plane / size / length(plane.xyz / size);
}

fn terms_of(trio: SegclipTrio) -> vec3f {
    return segclip_dots(SegclipTrio(abs(trio.x), abs(trio.y), abs(trio.z)), direction(vec3f(1.0)));
}

// Chooses the cell to measure from, and gives the transform from there, as `row_in_object_space` takes it.
fn choose_cell(row: u32, index: u32) -> DoubleMatrix {
    let instance: DoubleMatrix = transform_of(row);
    var goal: vec3f = camera.axis * clamp(dot(instance.w.high.xyz, camera.axis), camera.along.x, camera.along.y) - instance.w.high.xyz;
    goal = select(goal, vec3f(), length(goal) <= camera.width);
    let anchor: vec3f = vec3f(instances[row].x_low.w, instances[row].y_low.w, instances[row].z_low.w);
    let pivot: vec3f = anchor + preimage(instance.x.high.xyz, instance.y.high.xyz, instance.z.high.xyz, goal);
    let step: f32 = instances[row].grid_step;
    let reach: f32 = step * select(LAST_EXACT_CELL, LAST_CELL_WITH_ONE_ORIGIN, (instances[row].counts & 0x100u) != 0u);
    let cell: vec3f = round(clamp(pivot, vec3f(-reach), vec3f(reach)) / step);
    views[index].cell = vec3i(cell);
    views[index].grid_step = step;

    let offset: DoubleFloat = apply(instance, exact_sum(direction(cell * step), -direction(anchor)));
    let high: mat4x4f = transpose(mat4x4f(instance.x.high, instance.y.high, instance.z.high, offset.high));
    let low: mat4x4f = transpose(mat4x4f(instance.x.low, instance.y.low, instance.z.low, offset.low));
    return DoubleMatrix(DoubleFloat(high[0], low[0]), DoubleFloat(high[1], low[1]), DoubleFloat(high[2], low[2]), DoubleFloat());
}

// Sets what follows from the rows: the bounds on rounding, and on coordinates.
fn set_error_bounds(index: u32) {
    let low: SegclipTrio = views[index].view.low;
    let a: vec4f = views[index].view.a;
    let low_terms: vec3f = terms_of(low);
    let facing_terms: vec3f = terms_of(views[index].view.high);
    var high_terms: vec3f = vec3f(low_terms.xy + dot(abs(a.xyz), vec3f(1.0)), facing_terms.z);
    // The terms of a section plane come to less than 2.
    let least: f32 = select(1.0, 2.0, camera.plane_count > 6u);
    let max_coordinate: f32 = MAX_VALUE / max(segclip_max_component(max(low_terms, facing_terms)), least);
    let constant: f32 = 1.0 + abs(a.w) + max(abs(low.x.w), abs(low.y.w));
    let size_floor: f32 = constant / max(min(high_terms.x, high_terms.y), constant / max_coordinate);
    if all(camera.view.a.xyz == vec3f()) {
        high_terms.z = max(high_terms.z, 1.0 / size_floor);
    }
    views[index].view.low_error = low_terms * ERROR_PER_TERM;
    views[index].view.high_error = high_terms * ERROR_PER_TERM;
    views[index].view.size_floor = size_floor;
    views[index].view.max_coordinate = max_coordinate;
}

@compute @workgroup_size(64)
fn compose(@builtin(global_invocation_id) id: vec3u) {
    let index: u32 = id.x;
    let list: FinishedDispatch = lists[TASK_LIST];
    if index >= list.survivors {
        // The dispatch over the tasks is a whole number of columns.
        if index < list.x * list.y {
            tasks[index].count = 0u;
        }
        return;
    }
    let row: u32 = tasks[index].view_index;
    tasks[index].view_index = index;
    views[index].view = camera.view;
    views[index].view.instance = camera.first_instance + row;

    let transposed: DoubleMatrix = choose_cell(row, index);
    // One row at a time, which saves registers. A trio is stored when its last row is done.
    var trio: SegclipTrio;
    for (var number: u32 = 0u; number < 1u + (camera.plane_count + 2u) / 3u * 3u; number++) {
        let plane: vec4f = row_in_object_space(transposed, number);
        trio = SegclipTrio(trio.y, trio.z, select(plane, unit_plane(plane), number > 6u));
        if number == 2u { views[index].view.low = trio; }
        if number == 5u { views[index].view.high = trio; }
        if number == 6u { views[index].view.a = plane; }
        if number > 6u && number % 3u == 0u { views[index].view.sections[number / 3u - 3u] = trio; }
    }
    set_error_bounds(index);
}
