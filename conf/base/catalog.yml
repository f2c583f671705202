# Where data lives. `${setting:name}` is the value of a setting. Override an entry in conf/local/catalog.yml:
# any input or result table can be a pandas dataset, such as CSV, Parquet or SQL. docs/kedro.md has examples.

_raw: &raw {kedro-viz: {layer: raw}}
_primary: &primary {kedro-viz: {layer: primary}}
_feature: &feature {kedro-viz: {layer: feature}}
_models: &models {kedro-viz: {layer: models}}
_model_output: &model_output {kedro-viz: {layer: model_output}}
_reporting: &reporting {kedro-viz: {layer: reporting}}

_csv: &csv
  type: pandas.CSVDataset
  load_args:  # An area or a policy may be called 01 or NA.
    dtype: {variant: str, level: str, series: str, id: str, charged: str, actual: str, group: str, label: str}
    keep_default_na: false
    na_values: [""]
    float_precision: round_trip
  fs_args: {open_args_save: {mode: w, encoding: utf-8, newline: ""}}
  save_args: {lineterminator: "\n"}
  metadata: *reporting

# Written piece by piece, so that a large table is never held whole.
_streamed: &streamed
  type: grouped_mortality.datasets.TableDataset
  metadata: *reporting

mortality_source:
  type: grouped_mortality.datasets.MortalityDataset
  filepath: ${setting:data.path}
  download:
    enabled: ${setting:data.download.enabled}
    base_url: ${setting:data.download.base_url}
    path: ${setting:data.download.cache}
    refresh: ${setting:data.download.refresh}
    timeout: ${setting:data.download.timeout}
    retries: ${setting:data.download.retries}
  metadata: *raw

reference_source:
  type: grouped_mortality.datasets.SourceDataset
  filepath: ${setting:data.reference}
  metadata: *raw

policy_source:
  type: grouped_mortality.datasets.SourceDataset
  filepath: ${setting:pricing.portfolio}
  metadata: *raw

yield_curve_source:
  type: grouped_mortality.datasets.SourceDataset
  filepath: ${setting:pricing.yield_curve}
  metadata: *raw

base_table_source:
  type: grouped_mortality.datasets.SourceDataset
  filepath: ${setting:pricing.base_table}
  metadata: *raw

improvements_source:
  type: grouped_mortality.datasets.SourceDataset
  filepath: ${setting:pricing.scale}
  metadata: *raw

experience_source:
  type: grouped_mortality.datasets.SourceDataset
  filepath: ${setting:pricing.experience}
  metadata: *raw

population:
  type: grouped_mortality.datasets.PopulationDataset
  filepath: ${setting:output_dir}/03_primary/population.nc
  metadata: *primary

policies:
  type: pandas.ParquetDataset
  filepath: ${setting:output_dir}/03_primary/policies.parquet
  metadata: *primary

stated_assumptions:
  type: grouped_mortality.datasets.AssumptionsDataset
  filepath: ${setting:output_dir}/03_primary/stated_assumptions.nc
  metadata: *primary

experience_cells:
  type: pandas.ParquetDataset
  filepath: ${setting:output_dir}/03_primary/experience_cells.parquet
  metadata: *primary

smoothed_rates:
  type: grouped_mortality.datasets.ArraysDataset
  filepath: ${setting:output_dir}/04_feature/smoothed_rates.nc
  metadata: *feature

base_forecasts:
  type: grouped_mortality.datasets.ArrayFolderDataset
  filepath: ${setting:output_dir}/06_models/base_forecasts
  metadata: *models

exposures:
  type: grouped_mortality.datasets.ArrayFolderDataset
  filepath: ${setting:output_dir}/06_models/exposures
  metadata: *models

reconciled_rates:
  type: grouped_mortality.datasets.ArrayFolderDataset
  filepath: ${setting:output_dir}/07_model_output/rates
  metadata: *model_output

final_bounds:
  type: grouped_mortality.datasets.ArrayFolderDataset
  filepath: ${setting:output_dir}/07_model_output/bounds
  metadata: *model_output

discount:
  type: grouped_mortality.datasets.DiscountDataset
  filepath: ${setting:output_dir}/07_model_output/discount.json
  metadata: *model_output

assumptions:
  type: grouped_mortality.datasets.AssumptionsDataset
  filepath: ${setting:output_dir}/07_model_output/assumptions.nc
  metadata: *model_output

candidate:
  type: grouped_mortality.datasets.ReleaseDataset
  filepath: ${setting:output_dir}/07_model_output/candidate
  metadata: *model_output

data_quality:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/data_quality.csv

model_fits:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/model_fits.csv

variants:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/variants.csv

accuracy:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/accuracy.csv

price_accuracy:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/price_accuracy.csv

accuracy_by_origin:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/accuracy_by_origin.csv

summary:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/summary.csv

run_off_accuracy:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/run_off_accuracy.csv

gains:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/gains.csv

shocks:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/shocks.csv

policy_values:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/policy_values.csv

rejected_policies:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/rejected_policies.csv

portfolio_summary:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/portfolio_summary.csv

portfolio_paths:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/portfolio_paths.csv

mispricing:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/mispricing.csv

model_risk:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/model_risk.csv

basis:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/basis.csv

experience:
  <<: *csv
  load_args: {dtype: {label: str}, keep_default_na: false, na_values: [""], float_precision: round_trip}
  filepath: ${setting:output_dir}/08_reporting/experience.csv

cash_flows:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/cash_flows.csv

cash_flows_by_group:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/cash_flows_by_group.csv

durations:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/durations.csv

capital:
  <<: *csv
  filepath: ${setting:output_dir}/08_reporting/capital.csv

improvements:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/improvements.csv

projected_q:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/projected_q.csv

forecasts:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/forecasts.parquet

annuity_prices:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/annuity_prices.csv

period_life_tables:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/period_life_tables.parquet

cohort_life_tables:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/cohort_life_tables.parquet

life_expectancy:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/life_expectancy.parquet

death_probabilities:
  <<: *streamed
  filepath: ${setting:output_dir}/08_reporting/death_probabilities.csv

paper_tables:
  type: grouped_mortality.datasets.TableFolderDataset
  filepath: ${setting:output_dir}/08_reporting/paper
  metadata: *reporting

release_review:
  type: grouped_mortality.datasets.TableFolderDataset
  filepath: ${setting:output_dir}/08_reporting/release
  metadata: *reporting

report:
  type: text.TextDataset
  filepath: ${setting:output_dir}/08_reporting/report.html
  fs_args: {open_args_load: {mode: r, encoding: utf-8}, open_args_save: {mode: w, encoding: utf-8}}
  metadata: *reporting

workbook:
  type: grouped_mortality.datasets.BytesDataset
  filepath: ${setting:output_dir}/08_reporting/results.xlsx
  metadata: *reporting

run_summary:
  type: json.JSONDataset
  filepath: ${setting:output_dir}/08_reporting/run_summary.json
  metadata: *reporting

# The MLflow model registry. `path` is the folder of mlflow.db, which is used unless MLFLOW_TRACKING_URI is set.
production_model:
  type: grouped_mortality.datasets.ProductionModel
  model_name: ${setting:release.model_name}
  path: .
  metadata: *raw

staged_model:
  type: grouped_mortality.datasets.StagedModel
  model_name: ${setting:release.model_name}
  path: .
  metadata: *reporting
