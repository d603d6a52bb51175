//! The works that a methods paragraph may cite.

/// How a work is cited in the text, and how it is listed.
pub(super) type Work = (&'static str, &'static str);

pub(super) const LISA: Work = ("Anselin 1995", "Anselin, L. (1995). Local indicators of spatial association—LISA. Geographical Analysis, 27(2), 93–115.");
pub(super) const GWR: Work = ("Brunsdon et al. 1996", "Brunsdon, C., Fotheringham, A. S., & Charlton, M. E. (1996). Geographically weighted regression: a method for exploring spatial nonstationarity. Geographical Analysis, 28(4), 281–298.");
pub(super) const STATS: Work = ("Brunsdon et al. 2002", "Brunsdon, C., Fotheringham, A. S., & Charlton, M. (2002). Geographically weighted summary statistics: a framework for localised exploratory data analysis. Computers, Environment and Urban Systems, 26(6), 501–524.");
pub(super) const DISCRIMINANT: Work = ("Brunsdon et al. 2007", "Brunsdon, C., Fotheringham, S., & Charlton, M. (2007). Geographically weighted discriminant analysis. Geographical Analysis, 39(4), 376–396.");
pub(super) const TESTS: Work = ("da Silva & Fotheringham 2016", "da Silva, A. R., & Fotheringham, A. S. (2016). The multiple testing issue in geographically weighted regression. Geographical Analysis, 48(3), 233–247.");
pub(super) const BOOK: Work = ("Fotheringham et al. 2002", "Fotheringham, A. S., Brunsdon, C., & Charlton, M. (2002). Geographically Weighted Regression: The Analysis of Spatially Varying Relationships. Chichester: Wiley.");
pub(super) const MGWR: Work = ("Fotheringham et al. 2017", "Fotheringham, A. S., Yang, W., & Kang, W. (2017). Multiscale geographically weighted regression (MGWR). Annals of the American Association of Geographers, 107(6), 1247–1265.");
pub(super) const PCA: Work = ("Harris et al. 2011", "Harris, P., Brunsdon, C., & Charlton, M. (2011). Geographically weighted principal components analysis. International Journal of Geographical Information Science, 25(10), 1717–1736.");
pub(super) const LEUNG: Work = ("Leung et al. 2000", "Leung, Y., Mei, C.-L., & Zhang, W.-X. (2000). Statistical tests for spatial nonstationarity based on the geographically weighted regression model. Environment and Planning A, 32(1), 9–32.");
pub(super) const POISSON: Work = ("Nakaya et al. 2005", "Nakaya, T., Fotheringham, A. S., Brunsdon, C., & Charlton, M. (2005). Geographically weighted Poisson regression for disease association mapping. Statistics in Medicine, 24(17), 2695–2717.");
pub(super) const INFERENCE: Work = ("Yu et al. 2020", "Yu, H., Fotheringham, A. S., Li, Z., Oshan, T., Kang, W., & Wolf, L. J. (2020). Inference in multiscale geographically weighted regression. Geographical Analysis, 52(1), 87–106.");
pub(super) const FALSE_DISCOVERY: Work = ("Benjamini & Hochberg 1995", "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B, 57(1), 289–300.");
pub(super) const DEPENDENT_DISCOVERY: Work = ("Benjamini & Yekutieli 2001", "Benjamini, Y., & Yekutieli, D. (2001). The control of the false discovery rate in multiple testing under dependency. Annals of Statistics, 29(4), 1165–1188.");
pub(super) const FIELDS: Work = ("Gelfand et al. 2003", "Gelfand, A. E., Kim, H.-J., Sirmans, C. F., & Banerjee, S. (2003). Spatial modeling with spatially varying coefficient processes. Journal of the American Statistical Association, 98(462), 387–396.");
pub(super) const MESHES: Work = ("Lindgren et al. 2011", "Lindgren, F., Rue, H., & Lindström, J. (2011). An explicit link between Gaussian fields and Gaussian Markov random fields: the stochastic partial differential equation approach. Journal of the Royal Statistical Society B, 73(4), 423–498.");
pub(super) const ROBUST: Work = ("MacKinnon & White 1985", "MacKinnon, J. G., & White, H. (1985). Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample properties. Journal of Econometrics, 29(3), 305–325.");
pub(super) const CLUSTERED: Work = ("Liang & Zeger 1986", "Liang, K.-Y., & Zeger, S. L. (1986). Longitudinal data analysis using generalized linear models. Biometrika, 73(1), 13–22.");
pub(super) const GTWR: Work = ("Huang et al. 2010", "Huang, B., Wu, B., & Barry, M. (2010). Geographically and temporally weighted regression for modeling spatio-temporal variation in house prices. International Journal of Geographical Information Science, 24(3), 383–401.");
