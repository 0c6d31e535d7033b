"""Small invented tables."""

EVENTS = """\
event,time,latitude,longitude,depth_km,magnitude,magnitude_type
11,2021-03-04T05:06:07.89Z,46.1234,-7.25,8.5,2.1,ML
12,2021-03-14T15:16:17.5Z,46.2,-7.3,-0.75,1.4,Md
"""
PICKS = """\
event,network,station,phase,time,error_s,weight_code,polarity
11,CH,ABC,Pg,2021-03-04T05:06:09.25Z,0.05,0,-1
11,CH,DEF,S,2021-03-04T05:06:11.5Z,0.1,2,0
12,CH,ABC,P,2021-03-14T15:16:19Z,0.02,1,1
"""
AMPLITUDES = """\
event,origin_time,event_latitude,event_longitude,station,channel,amplitude,unit,period_s
11,2021-03-04T05:06:07.89Z,46.1234,-7.25,ABC,HHE,1.25,mm,0.4
12,2021-03-14T15:16:17.5Z,46.2,-7.3,ABC,HHE,0.5,mm,0.3
12,2021-03-14T15:16:17.5Z,46.2,-7.3,DEF,HHN,0.25,mm,0.2
"""
POLARITIES = """\
event,station,polarity,azimuth_deg,takeoff_deg,distance_km,quality,onset
11,ABC,-1,51.25,121.5,25.8,0,I
11,DEF,1,342,86,137.8,1,E
12,ABC,U,50,120,25.5,0,I
"""
STATIONS = """\
network,station,longitude,latitude,elevation_m,site
CH,ABC,-7.125,46.25,1250.5,Zwölf
CH,DEF,-7.5,46.5,-12.0,Dorf
"""
FDSN_EVENTS = """\
#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|\
EventLocationName|EventType
a11|2021-03-04T05:06:07.890000|46.1234|-7.25|8.5|anna||XYZ||ML|2.1|ben|Zwölf|earthquake
a12|2021-03-14T15:16:17.500000|46.2|-7.3|-0.75||||||||Dorf|explosion
"""
FDSN_STATIONS = """\
#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime
CH|ABC|46.25|-7.125|1250.5|Zwölf|2010-01-01T00:00:00|2015-06-01T00:00:00
NA|DEF|46.5|-7.5|2.0|Dorf|2012-01-01T00:00:00|2599-12-31T23:59:59
"""
ZMAP = """\
-7.25 46.1234 2021 3 4 2.1 8.5 5 6 7.89
-7.3 46.2 2021 3 14 1.4 -0.75 15 16 17.5
-7.35 46.3 2021 12 31 0.9 3.25 23 59 59.5
"""

SAMPLES = {
    "event-table": EVENTS,
    "pick-table": PICKS,
    "amplitude-table": AMPLITUDES,
    "polarity-table": POLARITIES,
    "station-table": STATIONS,
    "fdsn-event-text": FDSN_EVENTS,
    "fdsn-station-text": FDSN_STATIONS,
    "zmap": ZMAP,
}
VALUES = {
    "event-table": ("46.1234", 2),
    "pick-table": ("2021-03-04T05:06:09.25Z", 2),
    "amplitude-table": ("46.1234", 2),
    "polarity-table": ("51.25", 2),
    "station-table": ("46.25", 2),
    "fdsn-event-text": ("46.1234", 2),
    "fdsn-station-text": ("46.25", 2),
    "zmap": ("46.1234", 1),
}
