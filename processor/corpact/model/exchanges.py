"""The countries of exchanges."""

_BY_COUNTRY = {
    "AE": "XADS XDFM", "AR": "XBUE", "AT": "XWBO", "AU": "CHIA XASX", "BE": "XBRU", "BM": "XBDA",
    "BR": "BVMF", "CA": "NEOE XCNQ XTSE XTSX", "CH": "XSWX XVTX", "CL": "XSGO",
    "CN": "BJSE XSEC XSHE XSHG XSSC", "CO": "XBOG", "CY": "XCYS", "CZ": "XPRA",
    "DE": "XDUS XEEE XETR XEUR XFRA XHAM XSTU", "DK": "XCSE", "EE": "XTAL", "EG": "XCAI",
    "ES": "XMAD", "FI": "XHEL", "FR": "XPAR", "GB": "AIMX XLON", "GR": "ASEX XATH",
    "HK": "HKEX XHKG", "HR": "XZAG", "HU": "XBUD", "ID": "XIDX", "IE": "XDUB XMSM",
    "IL": "TASE XTAE", "IN": "XBOM XNSE", "IS": "XICE", "IT": "MTAA XMIL",
    "JP": "XFKA XJPX XNGO XSAP XTKS", "KR": "XKOS XKRX", "KW": "XKUW", "KZ": "AIXK", "LT": "XLIT",
    "LU": "XLUX", "LV": "XRIS", "MX": "XMEX", "MY": "XKLS", "NL": "XAMS", "NO": "XOSL",
    "NZ": "XNZE", "PE": "XLIM", "PH": "XPHS", "PK": "XKAR", "PL": "XWAR", "PT": "XLIS",
    "QA": "DSMD", "RO": "XBSE", "RS": "XBEL", "RU": "MISX XMOS", "SA": "XSAU", "SE": "XSTO",
    "SG": "XSES", "SI": "XLJU", "SK": "XBRA", "TH": "XBKK", "TR": "XIST", "TW": "ROCO XTAI",
    "US": "ARCX BATS CMES IEPA NYSE OOTC XASE XCBF XNAS XNCM XNGS XNMS XNYS",
    "VN": "HSTC XHNX XSTC", "ZA": "XJSE",
}  # fmt: skip
COUNTRY_OF_EXCHANGE = {
    exchange: country for country, found in _BY_COUNTRY.items() for exchange in found.split()
}
