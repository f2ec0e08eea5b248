{# The styles of a report. Sizes of type are in half points, and spaces in twips.
   Word refuses a file whose properties are not in the order of its schema. #}
{% set blue = "0B4F7C" %}
{% set grey = "52606D" %}
{% macro type(size, bold=False, colour="") %}
<w:rPr>
{% if bold %}<w:b/><w:bCs/>{% endif %}
{% if colour %}<w:color w:val="{{ colour }}"/>{% endif %}
{# Tahoma, the font of Persian, is larger than Calibri of the same size. #}
<w:sz w:val="{{ size }}"/><w:szCs w:val="{{ size - 2 }}"/>
</w:rPr>
{% endmacro %}
{% macro spacing(before, after, line=0) %}
<w:spacing w:before="{{ before }}" w:after="{{ after }}"{% if line %} w:line="{{ line }}" w:lineRule="auto"{% endif %}/>
{% endmacro %}
{% macro style(id, name, base="Normal", next="", own=False) %}
<w:style w:type="paragraph"{% if own %} w:customStyle="1"{% endif %} w:styleId="{{ id }}">
<w:name w:val="{{ name }}"/><w:basedOn w:val="{{ base }}"/>
{% if next %}<w:next w:val="{{ next }}"/>{% endif %}
<w:qFormat/>
{{ caller() }}
</w:style>
{% endmacro %}
{% set centred %}<w:jc w:val="center"/>{% endset %}
{% set dots %}<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{{ text_width }}"/></w:tabs>{% endset %}

<w:docDefaults>
<w:rPrDefault><w:rPr>
<w:rFonts w:ascii="Calibri" w:hAnsi="Calibri" w:eastAsia="Calibri" w:cs="Tahoma"/>
<w:sz w:val="22"/><w:szCs w:val="20"/>
<w:lang w:val="{{ "en-GB" if rtl else locale }}" w:bidi="{{ locale if rtl else "fa-IR" }}"/>
</w:rPr></w:rPrDefault>
<w:pPrDefault/>
</w:docDefaults>

<w:style w:type="paragraph" w:default="1" w:styleId="Normal">
<w:name w:val="Normal"/><w:qFormat/>
{% if rtl %}<w:pPr><w:bidi/></w:pPr>{% endif %}
</w:style>
<w:style w:type="character" w:default="1" w:styleId="DefaultParagraphFont">
<w:name w:val="Default Paragraph Font"/><w:semiHidden/>
</w:style>

{% call style("BodyText", "Body Text") %}
<w:pPr>{{ spacing(0, 130, 312 if rtl else 264) }}<w:jc w:val="both"/></w:pPr>
{% endcall %}
{% for size, before in ((32, 400), (26, 280), (23, 200)) %}
{% call style("Heading" ~ loop.index, "heading " ~ loop.index, next="BodyText") %}
<w:pPr>
<w:keepNext/><w:keepLines/>
<w:numPr><w:ilvl w:val="{{ loop.index0 }}"/><w:numId w:val="1"/></w:numPr>
{{ spacing(before, 130) }}<w:outlineLvl w:val="{{ loop.index0 }}"/>
</w:pPr>
{{ type(size, True, blue) }}
{% endcall %}
{% endfor %}
{% call style("ListBullet", "List Bullet", "BodyText") %}
<w:pPr><w:numPr><w:numId w:val="2"/></w:numPr>{{ spacing(0, 70) }}</w:pPr>
{% endcall %}
{% call style("Caution", "Caution", own=True) %}
<w:pPr>
<w:keepLines/>
<w:pBdr>{% for side in ("top", "left", "bottom", "right") %}<w:{{ side }} w:val="single" w:sz="4" w:space="4" w:color="E69F00"/>{% endfor %}</w:pBdr>
<w:shd w:val="clear" w:color="auto" w:fill="FFF8E6"/>
{{ spacing(40, 60, 264 if rtl else 0) }}<w:ind w:left="100" w:right="100"/>
</w:pPr>
{{ type(20) }}
{% endcall %}
{% call style("Caption", "caption", next="BodyText") %}
<w:pPr><w:keepLines/>{{ spacing(110, 90) }}{{ centred }}</w:pPr>{{ type(19, True, blue) }}
{% endcall %}
{% call style("Figure", "Figure", next="Caption", own=True) %}
<w:pPr><w:keepNext/>{{ spacing(60, 0) }}{{ centred }}</w:pPr>
{% endcall %}
{% call style("Equation", "Equation", own=True) %}
<w:pPr><w:bidi w:val="0"/>{{ spacing(40, 40) }}{{ centred }}</w:pPr>
{% endcall %}
{% call style("Remark", "Remark", own=True) %}
<w:pPr>{{ spacing(20, 20) }}</w:pPr>{{ type(18, colour=grey) }}
{% endcall %}
{% call style("SmallPrint", "Small Print", own=True) %}
<w:pPr>{{ spacing(80, 80) }}</w:pPr>{{ type(17, colour=grey) }}
{% endcall %}
{% call style("Gap", "Gap", own=True) %}
<w:pPr><w:spacing w:line="140" w:lineRule="exact"/></w:pPr>
{% endcall %}

{% for small, size in (("", 19 if rtl else 18), (" Small", 17 if rtl else 16)) %}
{% set text = "TableText" ~ small|trim %}
{% call style(text, "Table Text" ~ small, own=True) %}
<w:pPr>{{ spacing(15, 15) }}</w:pPr>{{ type(size) }}
{% endcall %}
{% call style("TableFigure" ~ small|trim, "Table Figure" ~ small, text, own=True) %}
<w:pPr>{{ centred }}</w:pPr>
{% endcall %}
{% call style("TableHeading" ~ small|trim, "Table Heading" ~ small, text, own=True) %}
<w:pPr>{{ centred }}</w:pPr>{{ type(size, True) }}
{% endcall %}
{% endfor %}
{% call style("TableNote", "Table Note", "TableText", own=True) %}
<w:pPr>{{ spacing(15, 70) }}</w:pPr>{{ type(17, colour=grey) }}
{% endcall %}

{% call style("Logo", "Logo", own=True) %}
<w:pPr>{{ spacing(300, 0) }}{{ centred }}</w:pPr>
{% endcall %}
{% call style("Title", "Title", next="Subtitle") %}
<w:pPr>{{ spacing(1500, 300, 276) }}{{ centred }}</w:pPr>{{ type(48, True, blue) }}
{% endcall %}
{% call style("Subtitle", "Subtitle") %}
<w:pPr>
<w:pBdr><w:bottom w:val="single" w:sz="12" w:space="18" w:color="{{ blue }}"/></w:pBdr>
{{ spacing(0, 700) }}{{ centred }}
</w:pPr>
{{ type(28, colour=grey) }}
{% endcall %}
{% call style("CoverLabel", "Cover Label", own=True) %}
<w:pPr>{{ spacing(260, 40) }}{{ centred }}</w:pPr>{{ type(22, colour=grey) }}
{% endcall %}
{% call style("CoverText", "Cover Text", own=True) %}
<w:pPr>{{ centred }}</w:pPr>{{ type(28, True) }}
{% endcall %}
{% call style("CoverGap", "Cover Gap", own=True) %}
<w:pPr>{{ spacing(900, 0) }}</w:pPr>
{% endcall %}

{% call style("TOCHeading", "TOC Heading") %}
<w:pPr><w:keepNext/>{{ spacing(300, 130) }}</w:pPr>{{ type(32, True, blue) }}
{% endcall %}
{% call style("TOC1", "toc 1") %}
<w:pPr>{{ dots }}{{ spacing(70, 10) }}</w:pPr>{{ type(21, True) }}
{% endcall %}
{% call style("TOC2", "toc 2") %}
<w:pPr>{{ dots }}{{ spacing(0, 10) }}<w:ind w:firstLine="300"/></w:pPr>{{ type(20) }}
{% endcall %}
{% call style("TableofFigures", "table of figures") %}
<w:pPr>{{ dots }}{{ spacing(0, 20) }}</w:pPr>{{ type(19) }}
{% endcall %}
{% call style("Header", "header") %}
<w:pPr>
<w:pBdr><w:bottom w:val="single" w:sz="4" w:space="3" w:color="BCCCDC"/></w:pBdr>{{ centred }}
</w:pPr>
{{ type(18, colour=grey) }}
{% endcall %}
{% call style("Footer", "footer") %}
<w:pPr>{{ centred }}</w:pPr>{{ type(20, colour=grey) }}
{% endcall %}

<w:style w:type="table" w:default="1" w:styleId="TableNormal">
<w:name w:val="Normal Table"/><w:semiHidden/>
<w:tblPr><w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar></w:tblPr>
</w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable">
<w:name w:val="Report Table"/><w:basedOn w:val="TableNormal"/>
<w:tblPr>
<w:tblBorders>{% for side in ("top", "left", "bottom", "right", "insideH", "insideV") %}<w:{{ side }} w:val="single" w:sz="4" w:space="0" w:color="BCCCDC"/>{% endfor %}</w:tblBorders>
<w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar>
</w:tblPr>
<w:tblStylePr w:type="firstRow"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E3EDF5"/></w:tcPr></w:tblStylePr>
</w:style>
