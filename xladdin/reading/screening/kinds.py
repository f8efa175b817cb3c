"""Lists the checks for each kind of series, with the most certain first. docs/files.md describes them."""

from xladdin.reading.screening import buckets, calendar, columns, levels, parameters, returns, samples
from xladdin.reading.screening.series import Check

Checks = tuple[Check, ...]

_ANY: Checks = (calendar.dates_as_values, samples.summary_row, samples.missing_code, samples.year_as_header)
# The dates of a table are checked once, not for each column.
DATES: Checks = (calendar.swapped_day_and_month,)
TIME_SERIES: Checks = (calendar.stray_date, calendar.mixed_frequency)

_ZEROS: Checks = (samples.zeros_at_the_end, samples.isolated_zero)
OBSERVATIONS: Checks = (*_ANY, *_ZEROS, returns.levels_as_observations)
SAMPLE: Checks = (
    *_ANY,
    returns.if_signed(returns.total_loss, 1, -1),
    returns.if_signed(returns.spike_in_returns, 1, -1),
    returns.if_signed(returns.mixed_units, 1),
    samples.lone_extreme,
    *_ZEROS,
    samples.pasted_twice,
)
LOSSES: Checks = (
    *SAMPLE,
    returns.if_signed(returns.extreme_return, -1),
    returns.returns_as_losses,
    returns.losses_in_two_units,
    returns.change_of_sign,
    returns.levels_as_changes,
)

_CHANGES: Checks = (
    *_ANY,
    returns.total_loss,
    returns.spike_in_returns,
    returns.mixed_units,
    returns.extreme_return,
    returns.accumulated,
    samples.run_of_zeros,
    samples.pasted_twice,
)
# For a model of volatility, to which the sign makes no difference.
CHANGES: Checks = (
    *_CHANGES,
    returns.never_falls,
    returns.sorted_by_size,
    returns.stale_returns,
    *TIME_SERIES,
)
OUTCOMES: Checks = (
    *_CHANGES,
    returns.no_loss_in_a_record,
    returns.losses_as_returns,
    returns.stale_returns,
    returns.sorted_by_size,
)
RETURNS: Checks = (
    *_CHANGES,
    returns.no_loss,
    returns.losses_as_returns,
    returns.stale_returns,
    calendar.not_daily,
    *TIME_SERIES,
)
RETURNS_IN_ORDER: Checks = (*RETURNS, returns.sorted_by_size)

_LEVELS: Checks = (*_ANY, levels.spike)
FORECASTS: Checks = (*_ANY, returns.negative_forecast, levels.change_of_scale, levels.zero_for_missing)
QUOTES: Checks = (*_LEVELS, levels.not_prices, levels.price_jump, levels.filled_forward, samples.pasted_twice)
PRICES: Checks = (*QUOTES, calendar.not_daily, *TIME_SERIES, calendar.long_gap)
BALANCES: Checks = (
    *_LEVELS,
    calendar.part_of_the_date,
    levels.change_of_unit,
    levels.zero_for_missing,
    columns.not_a_liability,
)
SUM_OF_BALANCES: Checks = (levels.filled_forward, samples.pasted_twice, calendar.stray_date)
SUM_OF_FUNDING: Checks = (*SUM_OF_BALANCES, calendar.mixed_frequency)  # its horizon counts rows
LIABILITIES: Checks = (samples.missing_code, levels.spike, levels.change_of_scale, levels.zero_for_missing)
DEPOSITS: Checks = (samples.missing_code, levels.spike, levels.zero_for_missing)
VOLATILITY: Checks = (
    samples.missing_code,
    levels.spike,
    levels.percent_among_fractions,
    levels.zero_for_missing,
)
# A small bank's cash really can jump tenfold and back, so that is only a caution.
LIQUID_ASSETS: Checks = (samples.missing_code, levels.change_of_scale, levels.zero_for_missing)

# The distinct dates of a long table.
CLOSING_DATES: Checks = (calendar.months_as_days, calendar.swapped_day_and_month, calendar.stray_date)
_BUCKET: Checks = (buckets.lone_step, buckets.sudden_zeros)
DEFAULT_RATES_IN_A_CRISIS: Checks = (buckets.doubtful_spike, *_BUCKET)
RATES_OF_FEW_DEFAULTS: Checks = (buckets.doubtful_spike, samples.zeros_at_the_end)
CREDIT_COLUMNS: dict[str, Checks] = {
    "exposure": (samples.code_for_a_figure, buckets.lost_exposure, buckets.lone_spike, *_BUCKET),
    "default_rate": (buckets.spike_in_rate, *_BUCKET),
    # These may rest on a single default.
    "ccf": (samples.code_for_a_figure, buckets.doubtful_spike, *_BUCKET),
    "lgd": (buckets.doubtful_spike, *_BUCKET),
}
MEAN_BALANCES: Checks = (levels.spike, levels.change_of_scale)
LARGEST_BALANCES: Checks = (buckets.doubtful_spike, buckets.lone_step)
RECOVERIES: dict[str, Checks] = {
    "ead": (samples.code_for_a_figure, samples.lone_extreme, samples.pasted_twice),
    "recovery": (samples.code_for_a_figure, samples.zeros_at_the_end),
    "cost": (samples.code_for_a_figure,),
    "months": (samples.code_for_a_figure,),
}
ACCOUNTS: Checks = (buckets.doubtful_spike, buckets.lone_step, buckets.sudden_zeros)
TYPED: Checks = (samples.summary_row, samples.code_for_a_figure, samples.typed_zero)
TYPED_VOLATILITIES: Checks = (*TYPED, parameters.in_percent)
