"""The tests that `make check` leaves to `make test`, though they need no broker or browser.

Each entry names a test file or a test function. A test belongs here if one case of it takes over two seconds
of CPU time, or if it starts a host of its own.
"""

SLOW = {
    # Long searches and simulations.
    "test_a_day_full_of_disruptions_ends_sensibly_and_plays_the_same_every_time",
    "test_a_day_too_large_for_the_simplex_method_still_gets_a_close_bound",
    "test_dives_that_know_nothing_of_stock_give_plans_that_keep_to_it",
    "test_a_port_day_full_of_disruptions_is_driven_to_its_end",
    "test_a_warm_start_keeps_the_plan_and_brings_its_columns",
    "test_a_work_limit_gives_the_same_plan_every_time_and_the_seed_matters",
    "test_anticipate_drives_fewer_empty_miles_than_going_at_once",
    "test_no_policy_breaks_a_rule_of_the_full_model_or_hides_a_cost",
    "test_over_many_shifts_the_orders_covered_are_those_that_the_advice_expects",
    "test_the_proof_holds_even_when_the_first_tables_are_too_small",
    "test_fleet_rules_traffic_and_third_parties_hold_on_every_date",
    "test_a_year_of_finished_loads_takes_no_more_reading_than_a_week",
    "test_against_enumeration.py",
    "test_containers_against_brute_force.py",
    "test_first_seconds.py",
    "test_seeded_days.py",
    # Fuzzing.
    "test_any_cell_gives_a_day_or_a_refusal",
    "test_no_mix_of_reports_stops_the_planner_or_gives_an_order_two_drivers",
    "test_fuzzing.py",
    "test_openapi_fuzz.py",
    # Hosts, commands and installations of their own.
    "test_a_port_or_a_data_folder_in_use_exits_with_1",
    "test_by_file_and_by_a_record_of_the_log",
    "test_a_link_to_a_load_outlasts_a_restart",
    "test_by_http",
    "test_every_route_serves_a_retired_day_and_a_late_order_is_planned",
    "test_files_of_the_users_own_add_to_the_vocabulary",
    "test_on_a_full_disk_the_host_says_so_once_and_goes_on_showing_the_day",
    "test_the_commands_run",
    "test_dead_letters.py",
    "test_draft_days.py",
    "test_end_to_end.py",
    "test_guides.py",
    "test_installed.py",
    "test_osrm.py",
    "test_partners.py",
    "test_region_routes.py",
    "test_region_week.py",
    "test_replay.py",
    "test_restoring.py",
    "test_secure_servers.py",
    "test_short_run.py",
    "test_solver_crash.py",
    "test_stopping.py",
    "test_surveying.py",
    "test_tender_to_delivery.py",
    "test_webhooks.py",
}
