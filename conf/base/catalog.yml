# A location lies within the setting output_dir. Users' own files are named in the settings, not here.

_raw: &raw {kedro-viz: {layer: raw}}
_primary: &primary {kedro-viz: {layer: primary}}
_feature: &feature {kedro-viz: {layer: feature}}
_models: &models {kedro-viz: {layer: models}}
_model_output: &model_output {kedro-viz: {layer: model_output}}
_reporting: &reporting {kedro-viz: {layer: reporting}}

mortality_source:
  type: grouped_mortality.datasets.inputs.MortalityDataset
  metadata: *raw

policy_source:
  type: grouped_mortality.datasets.inputs.SourceDataset
  setting: pricing.portfolio
  metadata: *raw

yield_curve_source:
  type: grouped_mortality.datasets.inputs.SourceDataset
  setting: pricing.yield_curve
  metadata: *raw

population:
  type: grouped_mortality.datasets.stored.PopulationDataset
  location: 03_primary/population.nc
  metadata: *primary

smoothed_rates:
  type: grouped_mortality.datasets.stored.ArraysDataset
  location: 04_feature/smoothed_rates.nc
  metadata: *feature

base_forecasts:
  type: grouped_mortality.datasets.stored.ArrayFolderDataset
  location: 06_models/base_forecasts
  metadata: *models

exposures:
  type: grouped_mortality.datasets.stored.ArrayFolderDataset
  location: 06_models/exposures
  metadata: *models

reconciled_rates:
  type: grouped_mortality.datasets.stored.ArrayFolderDataset
  location: 07_model_output/rates
  metadata: *model_output

final_bounds:
  type: grouped_mortality.datasets.stored.ArrayFolderDataset
  location: 07_model_output/bounds
  metadata: *model_output

discount:
  type: grouped_mortality.datasets.stored.DiscountDataset
  location: 07_model_output/discount.json
  metadata: *model_output

data_quality:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/data_quality.csv
  metadata: *reporting

model_fits:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/model_fits.csv
  metadata: *reporting

variants:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/variants.csv
  metadata: *reporting

accuracy:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/accuracy.csv
  metadata: *reporting

price_accuracy:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/price_accuracy.csv
  metadata: *reporting

accuracy_by_origin:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/accuracy_by_origin.csv
  metadata: *reporting

summary:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/summary.csv
  metadata: *reporting

run_off_accuracy:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/run_off_accuracy.csv
  metadata: *reporting

shocks:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/shocks.csv
  metadata: *reporting

gains:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/gains.csv
  metadata: *reporting

forecasts:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/forecasts.parquet
  metadata: *reporting

# The same file, read by the rows that are asked for.
forecast_rows:
  type: grouped_mortality.datasets.rows.ParquetRowsDataset
  location: 08_reporting/forecasts.parquet
  metadata: *reporting

annuity_prices:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/annuity_prices.csv
  metadata: *reporting

period_life_tables:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/period_life_tables.parquet
  metadata: *reporting

cohort_life_tables:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/cohort_life_tables.parquet
  metadata: *reporting

life_expectancy:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/life_expectancy.parquet
  metadata: *reporting

death_probabilities:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/death_probabilities.csv
  metadata: *reporting

policy_values:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/policy_values.csv
  metadata: *reporting

rejected_policies:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/rejected_policies.csv
  metadata: *reporting

portfolio_summary:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/portfolio_summary.csv
  metadata: *reporting

portfolio_paths:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/portfolio_paths.csv
  metadata: *reporting

mispricing:
  type: grouped_mortality.datasets.stored.TableDataset
  location: 08_reporting/mispricing.csv
  metadata: *reporting

paper_tables:
  type: grouped_mortality.datasets.stored.TableFolderDataset
  location: 08_reporting/paper
  metadata: *reporting

release_review:
  type: grouped_mortality.datasets.stored.TableFolderDataset
  location: 08_reporting/release
  metadata: *reporting

report:
  type: grouped_mortality.datasets.stored.BytesDataset
  location: 08_reporting/report.html
  metadata: *reporting

workbook:
  type: grouped_mortality.datasets.stored.BytesDataset
  location: 08_reporting/results.xlsx
  metadata: *reporting

run_summary:
  type: grouped_mortality.datasets.stored.JSONDataset
  location: 08_reporting/run_summary.json
  metadata: *reporting

# The MLflow model registry.
production_model:
  type: grouped_mortality.tracking.datasets.ProductionModel
  metadata: *raw

staged_model:
  type: grouped_mortality.tracking.datasets.StagedModel
  metadata: *reporting

# Passed between nodes of one pipeline, and never stored.
policies: &in_memory
  type: MemoryDataset
  copy_mode: assign
candidate: *in_memory
study: *in_memory
