"""Words by which the toolbox's search finds an algorithm, besides those of its name and group."""

from __future__ import annotations

_GIVE_CURVES = (
    "study",
    "atsite",
    "estimate",
    "designsheet",
    "fitddf",
    "fitidf",
    "designrasters",
    "subdaily",
    "climatescenario",
    "khorasansites",
    "khorasanrasters",
    "ddfworkbook",
    "summarise",
)
_ALGORITHMS_OF_WORDS = {
    "idf,ddf,intensity,depth,duration,frequency,curve,return period,شدت,مدت,فراوانی": _GIVE_CURVES,
    "l-moments,hosking,wallis,rfa": ("study", "testregions", "fitddf", "atsite"),
    "homogeneity,heterogeneity,discordancy": ("study", "testregions", "refineregions"),
    "gev,gumbel,distribution,extreme value": ("study", "atsite", "fitddf"),
    "kriging,interpolation,idw": ("study", "interpolateindex", "designrasters"),
    "ward,k-means,dendrogram": ("clusterstations",),
    "accuracy,error,validation": ("crossvalidate", "comparerelations"),
    "quality control,outlier,trend": ("screenrecords",),
    "csv,excel,convert": ("importrecords",),
    "missing,infill": ("fillgaps",),
    "ams,maximum": ("annualmaxima",),
    "disaggregation,imd,bell,scaling": ("subdaily", "calibratescaling", "comparerelations"),
    "future,change factor,cmip,ssp,lars-wg": ("climatescenario", "climateraster"),
    "weather generator,stochastic": ("generatedaily",),
    "alternating block,chicago,triangular,design storm,هیتوگراف": ("hyetograph",),
    "temporal pattern,mass curve": ("huffcurves", "pilgrimcordery", "comparestorms"),
    "event,inter-event": ("separatestorms",),
    "contour,هم‌باران": ("isohyets", "provincialmap"),
    "print,layout,atlas,pdf,نقشه": ("provincialmap",),
    "zonal statistics,basin,watershed": ("summarise",),
    "swmm,hec-hms,hyetograph,design storm,culvert,point,click,print,formula": ("designsheet",),
    "areal reduction,arf,catchment": ("estimate", "designsheet"),
    "partial duration,pds,ari": ("estimate", "designrasters", "designsheet"),
    "warming,uplift,climate change": ("climatescenario", "climateraster", "designsheet"),
    "chelsa,climatology,download,mean annual precipitation,بارش سالانه": ("getmapraster",),
    "rerun,repeat,revise,update,changes,compare,اجرای دوباره": ("studyagain",),
    "word,docx,client,consultant,hand in,گزارش": ("studyreport",),
    "demo,sample,tutorial": ("loadexample",),
}


def search_tags(identifier: str) -> list[str]:
    found = (words for words, owners in _ALGORITHMS_OF_WORDS.items() if identifier in owners)
    return ["rainfall", "precipitation", *(word for words in found for word in words.split(","))]
