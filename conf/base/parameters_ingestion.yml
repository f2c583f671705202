# Deaths and exposures. docs/your-data.md has examples.
data:
  path: null            # a table, a folder or zip, or {deaths: a.csv, population: b.csv}; null is the simulated sample
  population_date: null # when the population was counted: mid_year, january or december; null takes what the file shows
  reference: null       # other populations to learn the trend from, such as a folder of HMD countries
  first_year: null      # null: the first year that every series has
  last_year: null       # null: the last year of the data
  first_age: 60
  open_age: 100         # this age and all above it are pooled
  simulated: false      # true marks every result as coming from simulated data

  columns:              # your own headers, where they are not recognised; or labels, where a column names the measure
    year: null
    age: null
    deaths: null
    exposure: null      # person-years
    population: null    # a head count
    rate: null          # central death rate per person-year, used where there are no deaths
    sex: null
  sex_labels: {}        # such as {"1": male, "2": female, "0": total}
  age_labels: {}        # such as {"999": unknown, "85": "85+", "G13": "60-64", "Z": total}
  year_labels: {}       # such as {"2008/2009": 2008}
  marks: {}             # the meaning of text among the counts: zero, missing or a number, such as {"-": missing, "<5": 2}
  unit:                 # what a 1 in the file stands for, such as 1000; one number sets both
    deaths: 1
    exposure: 1

  hierarchy:
    groups: null        # the grouping columns, such as [state, sex]; null detects them
    nesting: {}         # such as {county: [state]}; detected for groups not listed; [] means not nested
    totals: null        # more labels that mark total rows, such as [Australia]; null also finds them by their sums
    area: area          # the column that names and regions refer to, and the name of a folder's areas
    names: {}           # what to call area codes, such as {"01": Hokkaido}
    region: region      # the name of the column that regions adds
    regions: {}         # the areas of each region, in the order to show them, such as {East: [NSW, VIC]}

  # For files that are ambiguous; null takes what the file shows.
  encoding: null        # such as cp1250
  decimal: null         # point or comma
  sheet: null           # the name of a workbook's sheet, or {deaths: Table 1, population: Table 2}

  max_missing: 0.2      # refuse a series with a greater share of its cells missing
  implausible: stop     # stop refuses impossible death rates, or far too few deaths in the last year; warn allows them
  total_tolerance: 0.05 # refuse total rows that differ from the sum of their parts by a greater share

  download:             # the Japanese Mortality Database; `kedro run --env japan` turns it on
    enabled: false
    base_url: https://www.ipss.go.jp/p-toukei/JMD
    cache: data/01_raw/jmd
    refresh: false      # true fetches every file again
    timeout: 30         # seconds that the server may stay silent
    retries: 3          # further tries for each file
