"""A one-route case as typed tables, for tests that replace one of them."""

TABLES = {
    "ports": "port,name,entry_hours,stay_hours,call_usd\nHAM,Hamburg,8,4,28000\n"
    "GOT,Gothenburg,2,4,8000\nAAR,Aarhus,3,4,6000",
    "fuels": "fuel,usd_per_tonne,co2_tonnes_per_tonne\noil,550,3.114",
    "vessels": "vessel,capacity_teu,speed_knots,fuel,fuel_tonnes_per_hour,weekly_usd\n"
    "feeder,1200,15,oil,1.1,70000",
    "routes": "route,calls\nloop,HAM > GOT > AAR",
    "legs": "origin,destination,distance_nm\nHAM,GOT,400\nHAM,AAR,500\nGOT,AAR,150",
    "demand": "origin,destination,teu_per_week\nHAM,GOT,1000\nHAM,AAR,200\nGOT,HAM,800",
}


def write_feeder(folder, **tables):
    """A table given as None is left out."""
    folder.mkdir(exist_ok=True)
    (folder / "case.toml").write_text('name = "feeder"\nvalue_of_time_usd_per_teu_day = 30')
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, "utf-8")
    return folder
