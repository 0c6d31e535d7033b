-- One row for each event in each version. Errors are one standard deviation: `sigma_*` absolute, `relative_sigma_*`
-- against the event's neighbours.
SELECT
    v.name AS version, -- name of the version
    e.name AS event, -- name of the event
    iso(o.time_us) AS time, -- origin time, UTC
    o.latitude AS latitude, -- degrees north
    o.longitude AS longitude, -- degrees east
    o.depth_km AS depth_km, -- km below sea level
    o.status AS status, -- `reported`, `rejected` (by its own locator, until it is located anew), `detected`, `located`, `relocated`, or why the parent's origin was kept: `not_selected`, `too_few_picks`, `too_few_stations`, `unknown_stations`, `gap_too_wide`, `too_far`, `nothing_to_fix`, `no_location`, `unlinked`, `undetermined`, `other_cluster`, `data_rejected`, `airquake`
    o.rms_s AS rms_s, -- weighted RMS of the pick residuals, s
    o.gap_deg AS gap_deg, -- largest azimuthal gap between stations, degrees
    o.quality AS quality, -- Hypoellipse's grade from the larger of `sigma_horizontal_km` and `sigma_depth_km`: A up to 1.34 km, B 2.67, C 5.35, else D
    o.sigma_east_km AS sigma_east_km, -- absolute error east, km
    o.sigma_north_km AS sigma_north_km, -- absolute error north, km
    o.sigma_depth_km AS sigma_depth_km, -- absolute error in depth, km
    o.relative_sigma_east_km AS relative_sigma_east_km, -- relative error east, km
    o.relative_sigma_north_km AS relative_sigma_north_km, -- relative error north, km
    o.relative_sigma_depth_km AS relative_sigma_depth_km, -- relative error in depth, km
    m.magnitude AS magnitude, -- the event's preferred magnitude
    m.magnitude_type AS magnitude_type, -- its scale, as given
    e.event_type AS event_type, -- as in `events`
    o.depth_status AS depth_status, -- `free`, `fixed`, `unresolved`, `at_surface`, `start_dependent` or `oscillating`
    o.sigma_horizontal_km AS sigma_horizontal_km, -- absolute error along the longest horizontal axis, km
    o.sigma_time_s AS sigma_time_s, -- absolute error of the origin time, s
    o.relative_sigma_time_s AS relative_sigma_time_s, -- relative error of the origin time, s
    o.nearest_km AS nearest_km, -- epicentral distance of the nearest station, km
    o.phase_count AS phase_count, -- number of picks used
    o.station_count AS station_count, -- number of stations used
    o.cluster AS cluster, -- number of the cluster it was relocated in; 1 is the largest
    o.correlation_p_count + o.correlation_s_count AS correlation_count, -- number of correlation times kept
    o.correlation_rms_s AS correlation_rms_s, -- their unweighted RMS residual, s
    o.pick_difference_p_count + o.pick_difference_s_count AS pick_difference_count, -- number of pick differences kept
    o.pick_difference_rms_s AS pick_difference_rms_s, -- their unweighted RMS residual, s
    o.time_us AS time_us, -- origin time, microseconds since 1970
    o.run_id AS run, -- the run that added the row
    o.phase_count - o.s_count AS p_count, -- number of P picks used
    o.s_count AS s_count, -- number of S picks used
    o.cov_east_north_km2 AS cov_east_north_km2, -- absolute covariance, km²
    o.cov_east_depth_km2 AS cov_east_depth_km2, -- absolute covariance, km²
    o.cov_north_depth_km2 AS cov_north_depth_km2, -- absolute covariance, km²
    o.ellipsoid_major_km AS ellipsoid_major_km, -- longest semi-axis of the 68 % ellipsoid of a computed location, km
    o.ellipsoid_intermediate_km AS ellipsoid_intermediate_km, -- its middle semi-axis, km
    o.ellipsoid_minor_km AS ellipsoid_minor_km, -- its shortest semi-axis, km
    o.major_azimuth_deg AS major_azimuth_deg, -- of the longest axis's lower end, degrees clockwise from north
    o.major_plunge_deg AS major_plunge_deg, -- of the longest axis, degrees below level
    o.minor_azimuth_deg AS minor_azimuth_deg, -- of the shortest axis's lower end, degrees clockwise from north
    o.minor_plunge_deg AS minor_plunge_deg, -- of the shortest axis, degrees below level
    o.other_depth_km AS other_depth_km, -- depth of another solution that the picks allow, km below sea level
    o.other_distance_km AS other_distance_km, -- distance of that solution's epicentre from this one, km
    o.s_minus_p_distance_km AS s_minus_p_distance_km, -- for an event that could not be located, its distance from the station with the shortest S-P time, km
    o.relative_cov_east_north_km2 AS relative_cov_east_north_km2, -- relative covariance, km²
    o.relative_cov_east_depth_km2 AS relative_cov_east_depth_km2, -- relative covariance, km²
    o.relative_cov_north_depth_km2 AS relative_cov_north_depth_km2 -- relative covariance, km²
FROM origin o
JOIN version v ON v.id = o.version_id
JOIN event e ON e.id = o.event_id
JOIN _preferred p ON p.event_id = e.id
LEFT JOIN magnitude m ON m.id = p.magnitude_id
WHERE o.is_preferred
