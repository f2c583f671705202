# The paper's data: Japan's 47 prefectures by sex, from the Japanese Mortality Database.
# The folder 00, all Japan, is a cross-check on their sum.
data:
  first_year: 1975
  last_year: 2014
  download:
    enabled: true
  hierarchy:
    area: prefecture
    regions:
      Hokkaido: [Hokkaido]
      Tohoku: [Aomori, Iwate, Miyagi, Akita, Yamagata, Fukushima]
      Kanto: [Ibaraki, Tochigi, Gunma, Saitama, Chiba, Tokyo, Kanagawa]
      Chubu: [Niigata, Toyama, Ishikawa, Fukui, Yamanashi, Nagano, Gifu, Shizuoka, Aichi]
      Kinki: [Mie, Shiga, Kyoto, Osaka, Hyogo, Nara, Wakayama]
      Chugoku: [Tottori, Shimane, Okayama, Hiroshima, Yamaguchi]
      Shikoku: [Tokushima, Kagawa, Ehime, Kochi]
      Kyushu: [Fukuoka, Saga, Nagasaki, Kumamoto, Oita, Miyazaki, Kagoshima, Okinawa]
    names:              # by JIS code
      "01": Hokkaido
      "02": Aomori
      "03": Iwate
      "04": Miyagi
      "05": Akita
      "06": Yamagata
      "07": Fukushima
      "08": Ibaraki
      "09": Tochigi
      "10": Gunma
      "11": Saitama
      "12": Chiba
      "13": Tokyo
      "14": Kanagawa
      "15": Niigata
      "16": Toyama
      "17": Ishikawa
      "18": Fukui
      "19": Yamanashi
      "20": Nagano
      "21": Gifu
      "22": Shizuoka
      "23": Aichi
      "24": Mie
      "25": Shiga
      "26": Kyoto
      "27": Osaka
      "28": Hyogo
      "29": Nara
      "30": Wakayama
      "31": Tottori
      "32": Shimane
      "33": Okayama
      "34": Hiroshima
      "35": Yamaguchi
      "36": Tokushima
      "37": Kagawa
      "38": Ehime
      "39": Kochi
      "40": Fukuoka
      "41": Saga
      "42": Nagasaki
      "43": Kumamoto
      "44": Oita
      "45": Miyazaki
      "46": Kagoshima
      "47": Okinawa
